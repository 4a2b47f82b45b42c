# @package _global_
# Kumar 2018: FAWT, log energy entropy, random forest.
# title: FAWT log energy entropy
# references: kumar2018
defaults:
  - override /preprocessor: [resample, wavelet_denoise]
  - override /segmenter: windows
  - override /decomposer: fawt
  - override /features: log_energy
  - override /classifier: random_forest
  - override /task: af_vs_normal

preprocessor:
  resample: {fs: 250}
segmenter:
  length_s: 4 # 1000 samples
