# Samples are blank for 0.1 s at a time.
augmenter: dropouts
alters: signal
unit: of the samples
strengths: [0.01, 0.03, 0.1]
options:
  share: ${strength}
  length_s: 0.1
