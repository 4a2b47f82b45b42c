"""Running one experiment and logging it."""
