# @package _global_
# After Stridh: the dominant atrial frequency, and a random forest.
# title: Fibrillatory frequency
# references: stridh2002
defaults:
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: windows
  - override /decomposer: qrst_cancellation
  - override /features: fibrillatory_frequency
  - override /classifier: random_forest
  - override /task: af_vs_rest

features: {bands: [residual]}
classifier: {max_rows: 50000, min_leaf: 10}
