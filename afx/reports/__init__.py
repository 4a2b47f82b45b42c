"""Every table, figure and page."""
