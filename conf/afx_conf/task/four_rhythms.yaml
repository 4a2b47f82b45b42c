# Normal, AF, flutter and junctional rhythm, in equal numbers.
name: four_rhythms
classes:
  normal: [normal]
  af: [af]
  flutter: [flutter]
  junctional: [junctional]
balanced: true
sample: {}
