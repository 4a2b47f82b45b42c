"""MLflow: the store, a job's run, and the saved model.

Every import of mlflow goes through this package, which turns its telemetry off first.
"""

import os

if not {"MLFLOW_DISABLE_TELEMETRY", "DO_NOT_TRACK"} & set(os.environ):
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
# MLflow logs tracebacks of errors that it also raises.
os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "CRITICAL")
# Left alone, it asks a server that has stopped again and again for minutes, in silence.
os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "3")
os.environ.setdefault("MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR", "1")
os.environ.setdefault("MLFLOW_HTTP_REQUEST_TIMEOUT", "20")
os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
