"""A fitted pipeline's verdict on one recording."""
