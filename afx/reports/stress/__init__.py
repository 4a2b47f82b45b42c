"""What `afx stress` prints and draws."""
