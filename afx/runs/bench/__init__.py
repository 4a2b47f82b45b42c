"""One method on the standard tracks, beside the baselines."""
