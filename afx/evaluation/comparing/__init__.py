"""Whether runs differ by more than chance, and what the best of several is worth."""
