# Trained on the Long-Term AF Database, tested on AFDB, with the annotated beats.
position: 3
train: {plugin: ltafdb}
test: {plugin: afdb}
beats: annotated
metric: duration_f1
baselines: [zhou, petrenas, cosen, rr_boosting]
