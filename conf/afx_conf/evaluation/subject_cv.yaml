# Cross-validation that keeps each subject in one fold.
name: subject_cv
folds: 5
train_share: 1.0 # of the training subjects
