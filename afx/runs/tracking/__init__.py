"""Writing to MLflow: a job's run, its datasets, and a sweep's parent run."""

import afx.io.store  # noqa: F401  # It imports MLflow with its telemetry off.
