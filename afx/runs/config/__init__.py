"""Composing a job's config with Hydra, and building the experiment that it describes."""
