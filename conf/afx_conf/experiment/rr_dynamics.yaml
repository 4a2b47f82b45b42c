# @package _global_
# After Cerutti 1997: conditional entropy and AR terms of RR, and a random forest.
# title: RR dynamics
# references: cerutti1997
defaults:
  - override /segmenter: each_beat
  - override /features: rr_dynamics
  - override /classifier: random_forest
  - override /task: af_vs_rest

classifier: {max_rows: 50000, min_leaf: 10}
admit: {min_purity: 0}
