# MIT-BIH Arrhythmia and CPSC 2021 from their signals, in five folds by subject.
position: 4
test: {plugin: combined, parts: [mitdb, cpsc2021]}
metric: duration_f1
baselines: [zhou, petrenas, cosen, fawt_entropy, atrial_wavelets, christov, rhythm_morphology]
