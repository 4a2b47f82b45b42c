"""Scoring what another program called."""
