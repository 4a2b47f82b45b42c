# @package _global_
# Lake and Moorman 2011: coefficient of sample entropy of 12 beats; fitted threshold.
# title: CoSEn
# references: lake2011
defaults:
  - override /segmenter: each_beat
  - override /features: cosen
  - override /classifier: threshold
  - override /task: af_vs_rest

admit: {min_purity: 0}
