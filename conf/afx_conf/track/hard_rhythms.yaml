# The model of holter_rhythm, among the ectopy and other arrhythmias of VitalDB.
position: 6
model_from: holter_rhythm
test: {plugin: vitaldb_arrhythmia}
beats: annotated
metric: duration_f1
baselines: [zhou, petrenas, cosen, rr_boosting]
