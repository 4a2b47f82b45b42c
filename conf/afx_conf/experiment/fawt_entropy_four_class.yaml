# @package _global_
# fawt_entropy_paper on equal numbers of normal, AF, flutter and junctional segments.
defaults:
  - fawt_entropy_paper
  - override /task: four_rhythms
