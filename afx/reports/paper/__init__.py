"""`afx compare --paper`: what a journal asks for, from the stored runs."""
