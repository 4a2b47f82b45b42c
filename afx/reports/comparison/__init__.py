"""What `afx compare` shows."""
