"""A fitted model under changes that leave the rhythm what it is."""
