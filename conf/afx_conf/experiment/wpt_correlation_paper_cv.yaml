# @package _global_
# wpt_correlation_paper with 10 folds over segments.
# title: WPT correlation, original 10-fold
# references: paithane2020
defaults:
  - wpt_correlation_paper
  - override /evaluation: segment_cv

evaluation: {folds: 10}
