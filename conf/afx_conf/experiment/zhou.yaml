# @package _global_
# Zhou 2014: entropy of words of RR symbols.
defaults:
  - override /segmenter: each_beat
  - override /features: zhou
  - override /classifier: fixed_threshold
  - override /task: af_vs_rest

classifier: {threshold: 0.353}
admit: {min_purity: 0}
