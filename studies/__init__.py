"""The programs behind the shipped models and the figures in docs/. They are not installed."""
