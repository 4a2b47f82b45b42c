# @package _global_
# After Ozbay 2006: a perceptron trained on fuzzy c-means centres of R-to-R segments.
# title: Fuzzy clustering perceptron
# references: ozbay2006
defaults:
  - override /preprocessor: [resample, bandpass]
  - override /segmenter: r_to_r
  - override /features: stretched_samples
  - override /classifier: fuzzy_perceptron
  - override /task: af_vs_rest

admit: {min_purity: 0}
