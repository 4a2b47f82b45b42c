# @package _global_
# Paithane 2020: wavelet packets, correlations, an SVM.
# title: Wavelet packet correlation
# references: paithane2020
defaults:
  - override /preprocessor: [resample, notch, bandpass]
  - override /segmenter: windows
  - override /decomposer: wavelet_packets
  - override /features: correlation_matrix
  - override /classifier: quadratic_svm
  - override /task: af_vs_normal

preprocessor:
  resample: {fs: 250}
  notch: {frequency_hz: 50}
  bandpass: {low_hz: 0.3, high_hz: 45}
segmenter: {length_s: 10}
decomposer: {levels: 5, nodes: [1, 2]}
screening: {alpha: 0.05}
