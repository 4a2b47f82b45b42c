# Normal, AF and other rhythms; noise is left out.
name: af_normal_other
# named_arrhythmias stands for every label but normal, af, other and noisy, such as flutter.
classes:
  normal: [normal]
  af: [af]
  other: [other, named_arrhythmias]
balanced: false
sample: {}
