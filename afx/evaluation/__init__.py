"""Tasks, splits, the prediction table, and the figures that derive from it."""
