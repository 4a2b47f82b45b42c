# Annotated beats are dropped.
augmenter: beat_errors
alters: beats
unit: of the beats
strengths: [0.01, 0.03, 0.1]
options:
  missed: ${strength}
  added: 0
