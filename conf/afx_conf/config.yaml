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
  - selector: none
  - resampler: none
  - classifier: random_forest
  - postprocessor: none
  - task: af_vs_normal
  - evaluation: subject_cv
  - experiment: rhythm_morphology
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

model: null # shipped, runs:/ID, models:/NAME/1 or a path: score that fitted model, with no training
join_leads: false # let that model judge up to three leads of each record, and join them
calls: null # a file or folder of another program's calls, as for afx score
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
  by_label: null # times as many of a record with this rhythm, as {af: 4}
  most_hours: null # fewer, where they would last longer than this over all records and leads
  seed: 0

each_lead: false # compute features of the signal for each of dataset.channels, not only the first

branches: {} # further decomposer-and-features pairs, by name

screening:
  alpha: null # keep features whose Kruskal-Wallis p in the training fold is below this
  drop: [] # feature columns to leave out, by names or patterns such as rr_*

search: [] # options to choose on inner folds, as in ["features.window=8,16,32"]

operating_point: # set one, to call AF from the threshold that reaches it on inner folds
  specificity: null
  sensitivity: null
  ppv: null

inner: # the folds of training subjects on which a postprocessor, a threshold or options are chosen
  folds: 3
  fits: null # hold out only this many of them

tracking:
  experiment: afx
  run_name: null
  figures: true
  fold_models: false # also store the model of each fold, as is done anyway for a network on the signal

hydra:
  output_subdir: null
  job:
    chdir: false
  sweep:
    dir: multirun/${now:%Y-%m-%d_%H-%M-%S}
    subdir: .
