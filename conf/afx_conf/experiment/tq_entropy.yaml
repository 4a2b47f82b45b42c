# @package _global_
# After Rodenas 2015: wavelet entropy of the median T-Q stretch; fitted threshold.
# title: T-Q wavelet entropy
# references: rodenas2015
defaults:
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: each_beat
  - override /features: tq_entropy
  - override /classifier: threshold
  - override /task: af_vs_rest

admit: {min_purity: 0}
