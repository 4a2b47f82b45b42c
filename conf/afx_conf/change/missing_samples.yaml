# Single samples are blank.
augmenter: dropouts
alters: signal
unit: of the samples
strengths: [0.001, 0.006, 0.05]
options:
  share: ${strength}
