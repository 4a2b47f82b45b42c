"""Downloading a PhysioNet project: which files it has, and getting each of them whole."""
