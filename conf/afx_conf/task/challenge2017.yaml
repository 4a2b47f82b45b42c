# Normal, AF, other and noisy, as in the 2017 challenge.
name: challenge2017
# named_arrhythmias stands for every label but normal, af, other and noisy, such as flutter.
classes:
  normal: [normal]
  af: [af]
  other: [other, named_arrhythmias]
  noisy: [noisy]
balanced: false
sample: {}
