# @package _global_
# tqwt_entropy with 5 records to learn and 4 to test; with -m, the sweep of Q = 1..10.
# title: TQWT entropy, original protocol
# references: sharma2016
defaults:
  - tqwt_entropy
  - override /dataset: afdb
  - override /evaluation: holdout

dataset:
  exclude: ["00735", "03665"] # no signal
  limit: 9
  lead: largest_p
evaluation: {validation: 0, test: 0.4444}
hydra:
  sweeper:
    params:
      decomposer.q: range(1,11)
