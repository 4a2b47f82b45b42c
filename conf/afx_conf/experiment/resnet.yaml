# @package _global_
# A residual network on the waveform of all leads in use, after Hannun and Ribeiro. Needs the deep extra.
# title: ResNet on the ECG
# references: hannun2019, ribeiro2020
defaults:
  - override /augmenter: [heart_rate, crop, noise, polarity]
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: whole_record
  - override /features: waveform
  - override /classifier: resnet
  - override /task: af_vs_rest

# Without these copies the network learns its records by heart, and goes by the heart rate.
augmenter:
  heart_rate: {chance: 0.85, bpm: [38, 175]}
  crop: {length_s: [20, 20], spare: [], longest_s: 250}
  noise: {chance: 0.5, kinds: [band, jolts], level: [0.04, 0.35], coming_and_going: 0.3}
  polarity: {chance: 0.5}
# It learns far better where a quarter of the rows are AF than where a tenth are.
augment: {copies: 5, by_label: {af: 4}, most_hours: 400}

each_lead: true
preprocessor:
  resample: {fs: 100}
segmenter: {part_s: 10}
classifier:
  window_s: 10
  epochs: 12
  rows_per_epoch: 40000
  learning_rate: 0.01
  fine_tuning_factor: 0.1
  weight_decay: 0.1
  validation_share: 0
  flip_polarity: true
  channels_last: true
  trainer: {precision: bf16-mixed}
