# @package _global_
# A residual network on the waveform of all leads in use, after Hannun and Ribeiro. Needs the deep extra.
# title: ResNet on the ECG
# references: hannun2019, ribeiro2020
defaults:
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: whole_record
  - override /features: waveform
  - override /classifier: resnet
  - override /task: af_vs_rest

each_lead: true
preprocessor:
  resample: {fs: 100}
segmenter: {part_s: 10}
