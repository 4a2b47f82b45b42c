# The record is sampled anew.
augmenter: rate
unit: Hz
strengths: [64, 100, 128, 250, 1000]
options:
  choices_hz: ["${strength}"]
