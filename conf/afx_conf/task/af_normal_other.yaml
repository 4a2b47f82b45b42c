# Normal, AF and other rhythms; noise is left out.
name: af_normal_other
classes:
  normal: [normal]
  af: [af]
  other: [other, flutter, junctional]
balanced: false
sample: {}
