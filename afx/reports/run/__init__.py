"""What `afx run` shows and stores."""
