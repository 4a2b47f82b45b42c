# AF against normal rhythm; other segments are left out.
name: af_vs_normal
classes:
  normal: [normal]
  af: [af]
balanced: false
sample: {}
