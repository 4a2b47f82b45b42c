"""The programs behind the shipped models and the results in docs/. They are not installed."""
