# @package _global_
# Dilated convolutions read minutes of RR intervals and label each beat. Needs the deep extra.
# title: TCN on RR intervals
defaults:
  - override /segmenter: each_beat
  - override /features: rr_series
  - override /classifier: tcn
  - override /task: af_vs_rest

admit: {min_purity: 0}
classifier:
  epochs: 10
  stretch: 256
  stretches_per_epoch: 2048
