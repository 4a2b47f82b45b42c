"""What `afx explain` shows."""
