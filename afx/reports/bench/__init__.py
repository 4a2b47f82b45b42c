"""What `afx bench` shows."""
