"""What a plugin is, and how one is found, built, checked and fingerprinted."""
