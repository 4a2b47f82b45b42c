"""What `afx explain` rebuilds of a stored run: its data, its model, and what that relies on."""
