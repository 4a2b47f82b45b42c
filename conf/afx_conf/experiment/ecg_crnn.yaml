# @package _global_
# A convolutional front and a bidirectional LSTM on the waveform. Needs the deep extra.
# title: CRNN on the ECG
defaults:
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: whole_record
  - override /features: waveform
  - override /classifier: rnn
  - override /task: challenge2017

preprocessor:
  resample: {fs: 100}
classifier:
  front: [16, 24, 32, 48, 64]
  hidden: 48
  dropout: 0.2
  epochs: 40
  batch_size: 32
  validation_share: 0.1
  weight_decay: 0.05
  class_weighting: 0.3
  flip_polarity: true
  gain_spread: 0.2
  noise: 0.05
