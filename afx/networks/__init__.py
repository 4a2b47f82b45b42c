"""Networks as classifiers. Only `training` needs torch; the rest runs them without it."""
