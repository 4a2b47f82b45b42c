# The model of holter_rhythm, on a day each of healthy people.
position: 5
model_from: holter_rhythm
test: {plugin: combined, parts: [nsrdb, nsr2db]}
beats: annotated
metric: false_episodes_per_day
baselines: [zhou, petrenas, cosen, rr_boosting]
