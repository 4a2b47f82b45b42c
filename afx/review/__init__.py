"""`afx review`: a page on loopback to read recordings and correct their labels."""
