"""`afx explain`: what a stored run got wrong, and what its model relies on."""
