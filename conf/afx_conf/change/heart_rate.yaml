# Every record is brought to one heart rate.
augmenter: heart_rate
unit: bpm
strengths: [40, 48, 60, 90, 130, 150, 170]
options:
  bpm: ["${strength}", "${strength}"]
