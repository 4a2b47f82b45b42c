# @package _global_
# The shipped detector for beats alone: trees and a network on each interval, then a verdict.
# title: afx RR detector
defaults:
  - override /dataset: combined
  - override /augmenter: [splice, crop, variability, ectopy, beat_errors, heart_rate, rate]
  - override /segmenter: r_to_r
  - override /features: rr_pattern
  - override /classifier: stack
  - override /postprocessor: verdict
  - override /task: af_normal_other

dataset:
  parts: [ltafdb, nsrdb, nsr2db, chf2db, vitaldb_arrhythmia, mitdb, cpsc2021, svdb, afpdb, aftdb, cinc2017, ptbxl]
  options:
    ltafdb: {plain_normal: true}
    nsrdb: {plain_normal: true}
    nsr2db: {plain_normal: true}
    chf2db: {plain_normal: true}
    mitdb: {plain_normal: true}
    cpsc2021: {plain_normal: true}
    afpdb: {plain_normal: true}
    ptbxl: {limit: 3000} # Ten seconds say little of a rhythm's pattern.

# Copies of six hours get brief episodes, stronger breathing arrhythmia, or frequent ectopy.
# Most get another heart rate too, or the models would take a slow pulse for a sign of sinus rhythm.
augmenter:
  splice: {chance: 0.7}
  crop: {length_s: [21600, 21600]}
  ectopy: {chance: 0.7, in_af: true}
  beat_errors: {chance: 0.15}
  heart_rate: {chance: 0.7}
  rate: {choices_hz: [128, 250, 1000]}
augment:
  copies: {ltafdb: 3, nsrdb: 3, nsr2db: 3, chf2db: 2, vitaldb_arrhythmia: 2, afpdb: 1, svdb: 1, cinc2017: 0.5}

admit: {min_purity: 0}
classifier:
  members: [tcn, boosted_trees]
  weights: {tcn: 0.6, boosted_trees: 0.4}
  options:
    tcn:
      dilations: [1, 2, 4, 8, 16, 32, 64]
      stretch: 256
      length_power: 0.6
      batch_size: 24
      stretches_per_epoch: 12000
      epochs: 10
      learning_rate: 0.004
      weight_decay: 0.05
      validation_share: 0
      trainer: {gradient_clip_val: 1, precision: bf16-mixed}
    boosted_trees:
      rounds: 150
      learning_rate: 0.1
      leaves: 24
      min_leaf: 300
      feature_share: 0.3
      calibrate: false
      max_rows: 400000
      length_power: 0.6
postprocessor: {memory_s: 7, lean: 1.5, edge_memory_s: 0.5}
