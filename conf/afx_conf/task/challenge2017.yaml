# Normal, AF, other and noisy, as in the 2017 challenge.
name: challenge2017
classes:
  normal: [normal]
  af: [af]
  other: [other, flutter, junctional]
  noisy: [noisy]
balanced: false
sample: {}
