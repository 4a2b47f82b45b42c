# @package _global_
# wpt_correlation on three databases combined, with segments split 80/10/10.
# title: WPT correlation, original hold-out
# references: paithane2020
defaults:
  - wpt_correlation
  - override /dataset: combined
  - override /evaluation: holdout
  - override /task: af_vs_normal

dataset:
  parts: [afdb, cinc2017, cinc2020]
task:
  sample: {normal: 11935, af: 5240}
evaluation: {by: segment}
