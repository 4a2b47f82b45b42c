"""WFDB headers and annotations."""
