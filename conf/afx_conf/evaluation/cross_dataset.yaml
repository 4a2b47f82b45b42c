# Train on all of dataset, test on all of test_dataset.
name: cross_dataset
train_share: 1.0 # of the training subjects
