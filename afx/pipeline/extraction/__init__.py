"""Extracting a whole database: the cache, the workers and the joined table."""
