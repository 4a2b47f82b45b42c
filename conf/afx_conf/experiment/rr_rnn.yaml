# @package _global_
# A bidirectional LSTM reads the RR intervals round each beat and labels it. Needs the deep extra.
# title: LSTM on RR intervals
defaults:
  - override /segmenter: each_beat
  - override /features: rr_sequence
  - override /classifier: rnn
  - override /task: af_vs_rest

admit: {min_purity: 0}
classifier:
  readout: centre
  front: [8, 16, 24] # shortens the sequence eightfold, which is what makes it quick
  epochs: 10
  rows_per_epoch: 40000
  batch_size: 256
  learning_rate: 0.005
