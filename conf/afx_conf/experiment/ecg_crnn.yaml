# @package _global_
# A convolutional front and a bidirectional LSTM on the waveform. Needs the deep extra.
# title: CRNN on the ECG
defaults:
  - override /augmenter: [heart_rate, noise]
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: whole_record
  - override /features: waveform
  - override /classifier: rnn
  - override /task: challenge2017

# Copies are not cropped, since one beat can make a strip `other`. Their noise is light, since more
# would make them `noisy`.
augmenter:
  heart_rate: {chance: 0.5, bpm: [38, 175]}
  noise: {chance: 0.6, kinds: [band, jolts], level: [0.02, 0.15], coming_and_going: 0.3}
augment: {copies: 3, by_label: {af: 2}, most_hours: 400}

preprocessor:
  resample: {fs: 100}
classifier:
  front: [16, 24, 32, 48, 64]
  hidden: 48
  dropout: 0.2
  epochs: 10
  rows_per_epoch: 20000
  batch_size: 32
  validation_share: 0
  weight_decay: 0.05
  learning_rate: 0.006
  flip_polarity: true
  gain_spread: 0.2
  noise: 0.05
