# @package _global_
# fawt_entropy_paper on equal numbers of normal, AF, flutter and junctional segments.
# title: FAWT entropy, four classes
# references: kumar2018
defaults:
  - fawt_entropy_paper
  - override /task: four_rhythms
