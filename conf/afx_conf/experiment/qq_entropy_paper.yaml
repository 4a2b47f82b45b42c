# @package _global_
# qq_entropy on 20 records of each class; hers were picked as clean, these at random.
# title: Q-Q entropy, original protocol
# references: tipton2019
defaults:
  - qq_entropy
  - override /dataset: cinc2017
  - override /task: af_vs_normal

task:
  sample: {normal: 20, af: 20}
