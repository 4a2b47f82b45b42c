# @package _global_
# After Huang 2011: the delta-RR distribution difference curve, and a random forest.
# title: Delta-RR distribution difference
# references: huang2011
defaults:
  - override /segmenter: each_beat
  - override /features: delta_rr_distribution
  - override /classifier: random_forest
  - override /task: af_vs_rest

classifier: {max_rows: 50000, min_leaf: 10}
admit: {min_purity: 0}
