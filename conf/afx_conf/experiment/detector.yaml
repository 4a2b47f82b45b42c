# @package _global_
# The shipped detector for ECG: trees on 30 s, a network over minutes of beats, then a verdict.
# title: afx detector for ECG
defaults:
  - /features@branches.waveform.features: fitted_model
  - override /dataset: combined
  - override /augmenter: [ventricular, heart_rate, block, crop, noise, rate, unreadable]
  - override /segmenter: whole_record
  - override /features: [rhythm_morphology, beat_shapes, fitted_model, duration]
  - override /classifier: stack
  - override /postprocessor: verdict
  - override /task: challenge2017

dataset:
  parts: [cinc2017, ptbxl, cinc2020, ludb, mitdb, cpsc2021, svdb, afpdb, aftdb]
  options:
    ptbxl: {lead: [I, II, V1, V5]}
    cinc2020: {lead: [I, II, V1, V5]}
    ludb: {lead: [I, II, V1, V5]}
    mitdb: {lead: [0, 1], plain_normal: true}
    cpsc2021: {lead: [0, 1], plain_normal: true}
    svdb: {lead: [0, 1]}
    afpdb: {lead: [0, 1], plain_normal: true}
    aftdb: {lead: [0, 1]}

# Holters get ventricular beats and noise; strips get cropped, noisy or unreadable.
# Half of the copies get another heart rate, or the models would take the rate for a sign of AF.
augmenter:
  heart_rate: {chance: 0.5, uniform: 0.3}
  block: {chance: 0.3, kinds: [wenckebach, wenckebach, mobitz_2, complete, sinus_pause]}
  crop: {chance: 0.6, length_s: [7, 12], longest_s: 65}
  ventricular: {chance: 0.6, shortest_s: 65}
  noise: {chance: 0.7, kinds: [em, ma, bw, em, ma, band, jolts, hum]}
  rate: {chance: 0.15, choices_hz: [100, 125, 130]}
  unreadable: {chance: 0.3, drowned: 0.2, longest_s: 400, kinds: [em, ma, bw, band, jolts, hum]}
augment:
  copies: {cinc2017: 0.9, ptbxl: 0.25, cinc2020: 0.4, mitdb: 2, cpsc2021: 2, svdb: 1, afpdb: 1, aftdb: 1}

# A strip of over 12 s is cut into parts of 4 s, which share the numbers of the whole strip.
# A record of over 65 s is judged every 7.5 s.
segmenter: {part_s: 7.5, strip_part_s: 4, on_beats: true}
# Two models advise on long records. On strips they added next to nothing, and cost much time.
features:
  rhythm_morphology: {context_s: 30, step_s: 22.5, whole_s: 65}
  fitted_model: {shortest_s: 65}
  duration: {of_record: true}
branches:
  waveform:
    features: {shortest_s: 65, window_s: 10}
admit: {min_purity: 0, max_missing: 0.5}

classifier:
  members: [trees, strip_trees, varied_strip_trees, rhythm_trees, waveform, tcn, local_tcn]
  rows:
    # Hand-held strips are labelled by other conventions than the rest, so they get their own trees.
    strip_trees: {duration_s: [12, 65]}
    varied_strip_trees: {duration_s: [12, 65]}
    # The parts of long records. Few patients have long AF with a signal, so trees that see every
    # feature learn those patients' beats by heart. These see little but the RR model's opinion.
    rhythm_trees: {model_p_af: [0, 1]}
    waveform: {waveform.model_p_af: [0, 1]}
    # It sees seven beats to either side, and so tells where an episode begins and ends.
    # Where there are no beats, it has nothing to say.
    local_tcn: {duration_s: [12, null], rr_median: [0, null]}
  learn_from_all: [local_tcn]
  # Trees are better on real strips without the copies, and know blocks and other rates only by them.
  learn_from_originals: [strip_trees]
  features:
    # Told the duration, trees would learn that the short rows of a Holter are never noise.
    trees: ["!duration_s", "!waveform.*"]
    strip_trees: ["!duration_s", "!waveform.*"]
    varied_strip_trees: ["!duration_s", "!waveform.*"]
    rhythm_trees: ["model_*", "logit_*", doubtful_share, near_misses_per_s, p_coherence, p_slope_coherence]
    waveform: [waveform.model_log_odds]
  weights:
    {trees: 0.55, strip_trees: 0.8, varied_strip_trees: 0.5, rhythm_trees: 0.7, waveform: 0.5, tcn: 0.45, local_tcn: 0.25}
  options:
    trees:
      plugin: boosted_trees
      rounds: 350
      learning_rate: 0.06
      leaves: 24
      min_leaf: 20
      calibrate: false
      max_rows: 80000
      length_power: 0.6
      skip_repeats: true
    strip_trees: &strip_trees
      plugin: boosted_trees
      rounds: 450
      learning_rate: 0.03
      keep_features: 150
      feature_share: 0.12
      skip_repeats: true
    varied_strip_trees: *strip_trees
    waveform: {plugin: logistic_regression}
    rhythm_trees:
      plugin: boosted_trees
      rounds: 100
      learning_rate: 0.08
      leaves: 8
      min_leaf: 200
      feature_share: 0.7
      calibrate: false
      max_rows: 80000
      length_power: 0.6
    tcn: &tcn
      plugin: tcn
      width: 56
      dilations: [1, 1, 2, 4, 8, 16]
      dropout: 0.1
      stretch: 96
      length_power: 0.65
      batch_size: 48
      stretches_per_epoch: 24000
      epochs: 14
      learning_rate: 0.004
      weight_decay: 0.1
      validation_share: 0
      trainer: {gradient_clip_val: 1, precision: bf16-mixed}
    local_tcn:
      <<: *tcn
      width: 40
      dilations: [1, 2, 4]
      stretch: 48
      batch_size: 96
      stretches_per_epoch: 48000
      epochs: 10
postprocessor: {edge_memory_s: 5, length_weight: 0.25, strip_contrast: 8}
