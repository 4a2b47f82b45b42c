"""The one path from a record to its labels, shared by `afx run` and `afx detect`."""
