# One split by the values of an attribute, such as a published fold. All others are trained on.
name: split
by: ???
test: ???
validation: []
train_share: 1.0 # of the training subjects
