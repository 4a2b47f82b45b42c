# @package _global_
# Tipton 2019: entropy of Q-Q intervals, a threshold.
# title: Q-Q interval entropy
# references: tipton2019
defaults:
  - /decomposer@branches.atrial.decomposer: dwt
  - /features@branches.atrial.features: [wavelet_entropy, shannon_entropy]
  - /decomposer@branches.cancelled.decomposer: qrst_cancellation
  - /features@branches.cancelled.features: shannon_entropy
  - override /preprocessor: [resample, unit_range]
  - override /beat_detector: tipton
  - override /segmenter: whole_record
  - override /features: [interval_entropy, shannon_entropy]
  - override /classifier: fixed_threshold
  - override /task: af_vs_normal

preprocessor:
  resample: {fs: 300}
branches:
  atrial:
    decomposer: {wavelet: dmey, levels: 9}
    features:
      wavelet_entropy: {bands: [d8, d9, a9], rebuilt: true}
      # The paper's listing adds d7 as well; its text does not.
      shannon_entropy: {bands: [d8, d9, a9], summed: true, window_s: 1}
  cancelled:
    decomposer: {bounds: tipton}
    features: {bands: [residual], window_s: 1}
classifier:
  feature: interval_entropy
  threshold: 4
