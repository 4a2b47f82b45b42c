# @package _global_
# A 2-D residual network on each lead's wavelet scalogram. Needs the deep extra.
# title: ResNet on scalograms
defaults:
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: whole_record
  - override /features: scalogram
  - override /classifier: resnet
  - override /task: af_vs_rest

each_lead: true
preprocessor:
  resample: {fs: 100}
segmenter: {part_s: 10}
classifier:
  image_height: ${features.frequencies}
  widths: [8, 16, 24, 32, 48, 64]
  kernel: 3
