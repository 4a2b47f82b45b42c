"""The checks behind `afx check`. Each is a function of a plugin that raises `Fault`."""
