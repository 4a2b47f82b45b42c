# @package _global_
# qq_entropy_paper with 20 records of other rhythms too, for her t-tests.
# title: Q-Q entropy, three classes
# references: tipton2019
defaults:
  - qq_entropy
  - override /dataset: cinc2017
  - override /task: af_normal_other

task:
  sample: {normal: 20, af: 20, other: 20}
