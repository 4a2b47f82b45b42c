# @package _global_
# Tateno and Glass 2001: AF where delta-RR does not differ from learnt AF templates.
# title: Delta-RR Kolmogorov-Smirnov test
# references: tateno2001
defaults:
  - override /segmenter: each_beat
  - override /features: tateno
  - override /classifier: fixed_threshold
  - override /task: af_vs_rest

classifier: {threshold: -2} # log10 of p = 0.01
admit: {min_purity: 0}
