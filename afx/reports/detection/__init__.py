"""What `afx detect` shows."""
