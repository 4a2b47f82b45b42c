# @package _global_
# Dash 2009: RMSSD, entropy and turning points of 128 beats, each within limits.
# title: RMSSD, entropy and turning points
# references: dash2009
defaults:
  - override /segmenter: each_beat
  - override /features: dash
  - override /classifier: ranges
  - override /task: af_vs_rest

classifier:
  limits:
    dash_rmssd: [0.1, null]
    dash_entropy: [0.7, null]
    dash_turning_points: [0.54, 0.77]
admit: {min_purity: 0}
