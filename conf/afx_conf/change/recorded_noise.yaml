# Electrode motion and muscle noise from nstdb are added.
augmenter: noise
alters: signal
unit: of the beats' height
strengths: [0.05, 0.1, 0.2, 0.4]
options:
  kinds: [em, ma]
  level: ["${strength}", "${strength}"]
  coming_and_going: 0
