# The model of another_hospital, with every record brought to 45 bpm.
position: 10
model_from: another_hospital
test:
  plugin: altered
  of: ptbxl
  options: {limit: 2000}
  by: {heart_rate: {bpm: [45, 45]}}
metric: record_f1
baselines: [zhou, petrenas, cosen, fawt_entropy, atrial_wavelets, christov, rhythm_morphology, resnet]
