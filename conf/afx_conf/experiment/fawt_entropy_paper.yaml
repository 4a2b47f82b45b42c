# @package _global_
# fawt_entropy on 21 AFDB records, with 10 folds over segments.
# title: FAWT entropy, original protocol
# references: kumar2018
defaults:
  - fawt_entropy
  - override /dataset: afdb
  - override /evaluation: segment_cv

dataset:
  exclude: ["00735", "03665", "04936", "05091"] # no signal, or wrongly annotated
  lead: "0"
evaluation: {folds: 10}
