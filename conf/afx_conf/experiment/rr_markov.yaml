# @package _global_
# After Moody and Mark 1983: likelihood ratio of RR transitions; fitted threshold.
# title: Markov model of RR intervals
# references: moody1983, babaeizadeh2009
defaults:
  - override /segmenter: each_beat
  - override /features: rr_markov
  - override /classifier: threshold
  - override /task: af_vs_rest

admit: {min_purity: 0}
