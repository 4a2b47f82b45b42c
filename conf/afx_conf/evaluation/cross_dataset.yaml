# Train on all of dataset, test on all of test_dataset.
name: cross_dataset
