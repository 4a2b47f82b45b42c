# Simulated noise is added: muscle, jolts and mains hum.
augmenter: noise
alters: signal
unit: of the beats' height
strengths: [0.05, 0.1, 0.2, 0.4]
options:
  level: ["${strength}", "${strength}"]
  coming_and_going: 0
