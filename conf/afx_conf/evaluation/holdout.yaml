# One split into training, validation and test parts, 80/10/10.
name: holdout
validation: 0.1
test: 0.1
by: subject # or segment, which leaks
train_share: 1.0 # of the training subjects
