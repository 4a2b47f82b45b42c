# The signal is multiplied, as by another amplifier or a wrong unit.
augmenter: gain
alters: signal
unit: times
strengths: [0.001, 0.2, 5, 1000]
options:
  factor: ["${strength}", "${strength}"]
