# @package _global_
# Each beat from the RR intervals round it, by boosted trees.
# title: Boosted trees on RR intervals
defaults:
  - override /segmenter: each_beat
  - override /features: rr_context
  - override /classifier: boosted_trees
  - override /task: af_vs_rest

admit: {min_purity: 0}
classifier:
  rounds: 200
  learning_rate: 0.06
  min_leaf: 500
  feature_share: 0.3
  monotone: true
