"""A fitted pipeline as a file, in which nothing is pickled."""
