# @package _global_
# A 2-D residual network on each lead's wavelet scalogram. Needs the deep extra.
# title: ResNet on scalograms
defaults:
  - override /augmenter: [heart_rate, crop, noise]
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: whole_record
  - override /features: scalogram
  - override /classifier: resnet
  - override /task: af_vs_rest

# As for resnet, but fewer and shorter copies, since an image is six times a waveform's size.
augmenter:
  heart_rate: {chance: 0.85, bpm: [38, 175]}
  crop: {length_s: [15, 15], spare: [], longest_s: 250}
  noise: {chance: 0.5, kinds: [band, jolts], level: [0.04, 0.35], coming_and_going: 0.3}
augment: {copies: 3, by_label: {af: 4}, most_hours: 200}

each_lead: true
preprocessor:
  resample: {fs: 100}
segmenter: {part_s: 10}
classifier:
  image_height: ${features.frequencies}
  widths: [8, 16, 24, 32, 48, 64]
  kernel: 3
  channels_last: true
  window_s: 10
  epochs: 10
  rows_per_epoch: 24000
  learning_rate: 0.01
  fine_tuning_factor: 0.1
  weight_decay: 0.1
  validation_share: 0
