"""From a table to a trained network and on to probabilities. Nothing here needs torch."""
