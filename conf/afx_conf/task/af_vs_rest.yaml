# AF against everything else, flutter included.
name: af_vs_rest
classes:
  rest: [normal, flutter, junctional, other, noisy]
  af: [af]
balanced: false
sample: {}
