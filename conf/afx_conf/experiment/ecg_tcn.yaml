# @package _global_
# A strided front and dilated convolutions read minutes of the waveform. Needs the deep extra.
# title: TCN on the ECG
defaults:
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: whole_record
  - override /features: continuous_waveform
  - override /classifier: tcn
  - override /task: af_vs_rest

preprocessor:
  resample: {fs: 100}
segmenter: {part_s: 10}
classifier:
  front: [8, 16, 24, 32, 32] # one output step for each 0.32 s
  stretch: 12000 # two minutes
  stretches_per_epoch: 2048
  batch_size: 16
  flip_polarity: true
