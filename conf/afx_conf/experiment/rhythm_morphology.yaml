# @package _global_
# Normal, AF, other or noisy from rhythm, atrial activity, beat shape and quality; boosted trees.
# title: Boosted trees on rhythm and shape
defaults:
  - override /segmenter: whole_record
  - override /features: rhythm_morphology
  - override /classifier: boosted_trees
  - override /task: challenge2017

# A long record is judged every 10 s, on the 30 s round that time.
segmenter: {part_s: 10}
features: {context_s: 30}
admit: {min_purity: 0, max_missing: 0.5}
classifier: {keep_features: 100, feature_share: 0.15, favour_rare: 0.12}
