"""Stored runs, ranked and tested against each other."""
