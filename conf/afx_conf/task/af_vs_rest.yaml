# AF against everything else, flutter included.
name: af_vs_rest
# named_arrhythmias stands for every label but normal, af, other and noisy, such as flutter.
classes:
  rest: [normal, named_arrhythmias, other, noisy]
  af: [af]
balanced: false
sample: {}
