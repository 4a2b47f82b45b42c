seed: 0
workers: null
cluster: null
objective: null
dataset:
  plugin: synthetic
  limit: null
  seed: 0
  only: []
  exclude: []
  channels: []
  subjects: 8
  duration_s: 40.0
  fs: 250.0
  noise_mv: 0.02
test_dataset: null
experiment: fawt_entropy
augmenter: null
augment:
  copies: 1.0
  seed: 0
preprocessor:
  resample:
    plugin: resample
    fs: 250.0
  wavelet_denoise:
    plugin: wavelet_denoise
    wavelet: db6
    levels: 8
    drop_details: 1
beats: auto
beat_detector:
  plugin: robust
segmenter:
  plugin: windows
  length_s: 4.0
  step_s: null
admit:
  min_purity: 1.0
  max_missing: 0.0
each_lead: false
decomposer:
  plugin: fawt
  p: 5
  q: 6
  r: 1
  s: 2
  beta: 0.4
  levels: 18
features:
  plugin: log_energy
  bands: all
branches: {}
screening:
  alpha: null
  drop: []
classifier:
  plugin: random_forest
  max_rows: null
  trees: 2
  max_depth: 3
  min_leaf: 1
  balanced: false
postprocessor: null
search: []
operating_point:
  specificity: null
  sensitivity: null
  ppv: null
inner:
  folds: 3
  fits: null
evaluation:
  name: subject_cv
  train_share: 1.0
  folds: 2
task:
  name: af_vs_normal
  classes:
    normal:
    - normal
    af:
    - af
  balanced: false
  sample: {}
tracking:
  experiment: afx
  run_name: null
  figures: false
