"""The format of a stored run: the names of its tags, its metrics and its artifacts.

`afx/runs/jobs/artifacts.py` writes a run and `afx/runs/stored.py` reads it. Runs of earlier
releases hold these names, so none may change.
"""

from collections.abc import Mapping

FORMAT_VERSION = 4


class Tag:
    """The tags of a run."""

    FORMAT_VERSION = "afx.format_version"
    CHANGES = "afx.changes"
    """The overrides by which the method departs from its experiment, as a JSON list."""
    LEAKS = "afx.leaks"
    BEATS_LEAK = "afx.beats_leak"
    TRAINING = "afx.training"
    """`known` or `unknown`: whether afx knows whom the method was trained on."""
    SIMULATED = "afx.simulated"
    BEATS = "afx.beats"
    """The beats that the method used: annotated, detected, both or unused."""
    JOB = "afx.job"
    """A digest of the config and the code. With DATA it decides whether a run can be reused."""
    CODE = "afx.code"
    DATA = "afx.data"
    """A digest of all that the datasets gave, attributes included. Since format version 4."""
    DATASET = "afx.dataset_digest"
    """A digest of the records, labels and subjects alone. Runs that share it can be compared."""
    TEST_DATASET = "afx.test_dataset_digest"
    FOLDS = "afx.folds_digest"
    PROCESS = "afx.process"
    """The host, id and start time of the process that is at work on the run."""
    ERROR = "afx.error"
    SWEEP = "afx.sweep"
    """Marks a sweep's parent run, with a digest of its overrides."""
    SEARCH = "afx.search"
    """Marks a job whose options a sweeper such as Optuna proposed, rather than a grid."""
    BEST_JOB = "afx.best_job"
    """On a sweep's parent run, the id of its best job."""
    DESCRIPTION = "mlflow.note.content"
    PARENT = "mlflow.parentRunId"
    SOURCE = "mlflow.source.name"


DATASET_TAGS = {"dataset": Tag.DATASET, "test_dataset": Tag.TEST_DATASET}
"""The tag for the dataset under each config key."""


class Artifact:
    """The files and folders of a run."""

    CONFIG = "config.yaml"
    VERSIONS = "versions.json"
    PREDICTIONS = "predictions.parquet"
    UNSCORED = "unscored.parquet"
    REFERENCE = "reference.parquet"
    ATTRIBUTES = "attributes.parquet"
    EXCLUSIONS = "exclusions.csv"
    FEATURE_TESTS = "feature_tests.csv"
    SEARCH = "search.csv"
    SELECTION = "selection.csv"
    GROUPS = "groups.csv"
    CAVEATS = "caveats.json"
    NOTES = "notes.txt"
    SUMMARY = "summary.txt"
    ERROR = "error.txt"
    FIGURES = "figures"
    SIDE_BY_SIDE = ("roc.png", "precision_recall.png")
    """These figures lie outside their folder too, since MLflow's Compare view opens no folders."""
    MODEL = "model"
    PIPELINE = "pipeline.afx"
    """It lies in the folder MODEL, and so do the WEIGHTS of a network."""
    WEIGHTS = "weights.safetensors"
    WHEELS = "wheels"
    """The folder in MODEL that holds afx itself, for the model's environment."""
    FOLDS = "folds"
    """The networks of the folds, as `0.afx` and so on."""


TEST, VALIDATION = "", "validation"
BY_SUBJECT, BY_SUBJECT_VALIDATION = "by_subject", "by_subject.validation"
PARTS = (TEST, VALIDATION, BY_SUBJECT, BY_SUBJECT_VALIDATION)
"""What a run may have tested. The last two repeat a leaking protocol with subjects kept apart."""

ESTIMATE_PREFIXES = {"value": "", "low": "ci_low.", "high": "ci_high."}
"""What stands before a metric's name for its value, and for the limits of its 95 % interval."""

BEST_PREFIX = "best."
"""What stands before the metrics of a sweep's best job, on the sweep's parent run."""

CURVES_SECTION = "training/"
"""MLflow's UI gives the charts whose names begin alike, up to a slash, a section of their own."""


def part_prefix(part: str) -> str:
    """What the names of a part's metrics begin with, as in `validation.ci_low.auroc`."""
    return f"{part}." if part else ""


def estimate_keys(metric: str, part: str = TEST) -> list[str]:
    """The names of a metric's value, and of the two limits of its interval."""
    return [part_prefix(part) + side + metric for side in ESTIMATE_PREFIXES.values()]


def part_file(table: str, part: str) -> str:
    """The name of a table for a part, as in `predictions_validation.parquet`."""
    return table.replace(".", f"_{part.replace('.', '_')}.") if part else table


def metrics_in(metrics: Mapping[str, float], part: str) -> dict[str, float]:
    """A part's metrics under their plain names. It is empty if the run has no such part."""
    prefix = part_prefix(part)
    return {key.removeprefix(prefix): it for key, it in metrics.items() if key.startswith(prefix)}
