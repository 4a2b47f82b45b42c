# @package _global_
# After Ladavich 2015: beats that a Gaussian mixture of P waves rejects; fitted threshold.
# title: Gaussian mixture of P waves
# references: ladavich2015
defaults:
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: each_beat
  - override /features: p_wave_gmm
  - override /classifier: threshold
  - override /task: af_vs_rest

admit: {min_purity: 0}
