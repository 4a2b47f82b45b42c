# False beats are put among the annotated ones.
augmenter: beat_errors
alters: beats
unit: of the beats
strengths: [0.01, 0.03, 0.1]
options:
  missed: 0
  added: ${strength}
