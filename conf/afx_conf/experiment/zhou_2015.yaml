# @package _global_
# Zhou 2015: entropy of words of heart-rate symbols.
# title: Symbolic entropy of heart rate
# references: zhou2015
defaults:
  - override /segmenter: each_beat
  - override /features: zhou
  - override /classifier: fixed_threshold
  - override /task: af_vs_rest

features: {form: 2015}
classifier: {threshold: 0.639}
admit: {min_purity: 0}
