# @package _global_
# Petrenas 2015: RR irregularity with ectopy filtered out and bigeminy suppressed.
# title: Low-complexity RR irregularity
# references: petrenas2015
defaults:
  - override /segmenter: each_beat
  - override /features: petrenas
  - override /classifier: fixed_threshold
  - override /task: af_vs_rest

classifier: {threshold: 0.725}
admit: {min_purity: 0}
