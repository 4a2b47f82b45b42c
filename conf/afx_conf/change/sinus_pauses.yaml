# Normal rhythm loses whole beats, which must not pass for AF.
augmenter: block
unit: of the beats
strengths: [0.15, 0.35]
options:
  kinds: [sinus_pause]
  dropped: ["${strength}", "${strength}"]
