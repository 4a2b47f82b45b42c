# Trained on the 2017 challenge, tested on lead II of PTB-XL.
position: 2
train: {plugin: cinc2017}
test: {plugin: ptbxl}
metric: record_f1
baselines: [zhou, petrenas, cosen, fawt_entropy, atrial_wavelets, christov, rhythm_morphology, resnet]
