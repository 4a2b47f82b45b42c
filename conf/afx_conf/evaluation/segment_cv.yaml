# Cross-validation over shuffled segments. It leaks, so the metrics by subject are shown too.
name: segment_cv
folds: 5
train_share: 1.0 # of the training subjects
