# Normal rhythm gets an AV block of the second degree, which must not pass for AF.
augmenter: block
unit: of the beats
strengths: [0.15, 0.35]
options:
  kinds: [wenckebach, mobitz_2]
  dropped: ["${strength}", "${strength}"]
