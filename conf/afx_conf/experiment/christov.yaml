# @package _global_
# After Christov 2001: no P wave, then irregular RR, then activity between T and Q; fitted thresholds.
# title: Sequential P wave and RR tests
# references: christov2001a, christov2001b
defaults:
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: each_beat
  - override /features: christov
  - override /classifier: sequential_thresholds
  - override /task: af_vs_rest

admit: {min_purity: 0}
