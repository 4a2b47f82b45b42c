"""Running an experiment, or a sweep of them, and logging it."""
