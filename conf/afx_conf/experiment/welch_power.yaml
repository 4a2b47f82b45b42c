# @package _global_
# After Kara 2007: Welch band powers, and a random forest.
# title: Welch band powers
# references: kara2007
defaults:
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: windows
  - override /features: welch_power
  - override /classifier: random_forest
  - override /task: af_vs_rest

classifier: {max_rows: 50000, min_leaf: 10}
