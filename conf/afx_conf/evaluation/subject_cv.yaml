# Cross-validation that keeps each subject in one fold.
name: subject_cv
folds: 5
