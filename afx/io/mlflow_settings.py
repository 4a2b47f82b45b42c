"""The environment variables that MLflow gets while afx uses it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

_SETTINGS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    # MLflow logs tracebacks of errors that it also raises.
    "MLFLOW_LOGGING_LEVEL": "CRITICAL",
    # Left alone, it asks a silent server again and again for minutes. These allow half a minute.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}


@contextmanager
def mlflow_settings(**required: str) -> Iterator[None]:
    """Sets the variables for a block or a function, and leaves the environment as it found it.

    Whatever the user has set is kept, unless it is among the `required`.
    """
    wanted = {name: it for name, it in _SETTINGS.items() if name not in os.environ} | required
    before = {name: os.environ[name] for name in wanted if name in os.environ}
    os.environ.update(wanted)
    try:
        yield
    finally:
        for name in wanted:
            os.environ.pop(name, None)
        os.environ.update(before)
