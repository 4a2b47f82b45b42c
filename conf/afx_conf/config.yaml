defaults:
  - _self_
  - dataset: synthetic
  - test_dataset: none
  - augmenter: none
  - preprocessor: none
  - beat_detector: robust
  - segmenter: windows
  - decomposer: none
  - features: none
  - classifier: random_forest
  - postprocessor: none
  - task: af_vs_normal
  - evaluation: subject_cv
  - experiment: rhythm_morphology
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

model: null # shipped, runs:/ID, models:/NAME/1 or a path: score that fitted model, with no training

seed: 0
workers: null # all cores
cluster: null # the address of a Dask scheduler to extract features on
objective: null # the metric that a sweeper optimises; by default what afx compare ranks by

beats: auto # annotated, detected, or auto: detected wherever there is a signal

admit:
  min_purity: 1.0 # the share of a segment that its main rhythm must cover
  max_missing: 0.0 # the share of its samples that may be missing

augment:
  copies: 1.0 # of each training record, where an augmenter is chosen; or {dataset: copies}
  seed: 0

branches: {} # further decomposer-and-features pairs, by name

screening:
  alpha: null # keep features whose Kruskal-Wallis p in the training fold is below this

inner: # the folds of training subjects on which a postprocessor learns
  folds: 3
  fits: null # hold out only this many of them

tracking:
  experiment: afx
  run_name: null
  figures: true

hydra:
  output_subdir: null
  job:
    chdir: false
  sweep:
    dir: multirun/${now:%Y-%m-%d_%H-%M-%S}
    subdir: .
