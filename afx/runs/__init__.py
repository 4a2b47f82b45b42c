"""Runs: their configs, jobs, sweeps and comparison, and the MLflow store that keeps them."""
