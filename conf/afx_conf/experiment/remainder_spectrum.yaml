# @package _global_
# After Slocum 1992: the 5-9 Hz share of power after QRS-T cancellation; fitted threshold.
# title: Remainder spectrum
# references: slocum1992
defaults:
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: windows
  - override /decomposer: qrst_cancellation
  - override /features: welch_power
  - override /classifier: threshold
  - override /task: af_vs_rest

features:
  bands: [residual]
  ranges_hz: [[5, 9]]
