"""Hydra configs: the defaults, experiments, evaluations and tasks."""
