# Hand-held strips of the 2017 challenge, in five folds.
position: 1
test: {plugin: cinc2017}
metric: record_f1
baselines: [zhou, petrenas, cosen, fawt_entropy, atrial_wavelets, christov, rhythm_morphology, resnet]
