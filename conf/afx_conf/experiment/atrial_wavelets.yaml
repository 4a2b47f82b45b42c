# @package _global_
# Wavelet bands of the atrial activity before each QRS, RR entropy, and an RBF SVM.
# title: Atrial wavelets and RR entropy
defaults:
  - override /preprocessor: [resample, lowpass]
  - override /segmenter: whole_record
  - override /decomposer: swt
  - override /features: [atrial_bands, fuzzy_entropy, band_statistics]
  - override /resampler: undersample
  - override /classifier: rbf_svm
  - override /task: af_vs_rest

preprocessor:
  resample: {fs: 125}
  lowpass: {cutoff_hz: 40} # Against mains hum, and since recorders differ above this.
decomposer: {wavelet: haar, levels: 4}
features:
  fuzzy_entropy: {of: rr, window: 0, order: 1, power: 1, tolerance: 0.03, relative: false}
  band_statistics: {of: rr, window: 0, statistics: [mean, sd, iqr, skewness, kurtosis, mobility]}
admit: {min_purity: 0}
resampler: {ratio: 0.15} # Where AF is rarer than this, the SVM would miss too much of it.
classifier: {c: 3, gamma: 0.015}
