# The model of another_hospital, under recorded noise of two fifths of the beats' height.
position: 9
model_from: another_hospital
test:
  plugin: altered
  of: ptbxl
  options: {limit: 2000}
  by: {noise: {kinds: [em, ma], level: [0.4, 0.4], coming_and_going: 0}}
metric: record_f1
baselines: [zhou, petrenas, cosen, fawt_entropy, atrial_wavelets, christov, rhythm_morphology, resnet]
