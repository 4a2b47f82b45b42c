# @package _global_
# Zhou 2014: entropy of words of RR symbols.
# title: Symbolic entropy of RR intervals
# references: zhou2014
defaults:
  - override /segmenter: each_beat
  - override /features: zhou
  - override /classifier: fixed_threshold
  - override /task: af_vs_rest

classifier: {threshold: 0.353}
admit: {min_purity: 0}
