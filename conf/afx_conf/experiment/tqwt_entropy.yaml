# @package _global_
# Sharma 2016: TQWT, wavelet entropy, a threshold.
# title: TQWT entropy
# references: sharma2016
defaults:
  - override /preprocessor: [resample, highpass, lowpass]
  - override /segmenter: r_to_r
  - override /decomposer: tqwt
  - override /features: [wavelet_entropy, relative_energy]
  - override /classifier: threshold
  - override /task: af_vs_normal

preprocessor:
  resample: {fs: 250}
  highpass: {cutoff_hz: 0.5}
  lowpass: {cutoff_hz: 50, order: 8}
decomposer: {q: 10, r: 3, levels: 4}
classifier:
  feature: wavelet_entropy
  criterion: qroc
