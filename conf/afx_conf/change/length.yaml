# A random stretch is cut out of each longer record.
augmenter: crop
unit: s
strengths: [8, 15, 30, 60, 300]
options:
  length_s: ["${strength}", "${strength}"]
  spare: []
