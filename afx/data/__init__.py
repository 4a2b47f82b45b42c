"""The values that plugins receive and return."""
