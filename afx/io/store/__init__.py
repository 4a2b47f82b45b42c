"""The MLflow store: finding, making and opening it, and downloading from it.

MLflow sets up its telemetry and its logging when it is imported, so that happens here first.
"""

from afx.io.mlflow_settings import mlflow_settings

with mlflow_settings():
    import mlflow  # noqa: F401
