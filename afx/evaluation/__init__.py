"""Tasks, splits, the prediction table, and the metrics that derive from it."""
