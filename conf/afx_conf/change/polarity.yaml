# The signal is turned upside down.
augmenter: polarity
alters: signal
unit: times
strengths: [-1]
