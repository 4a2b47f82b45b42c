"""The metric of a job that a sweeper optimises."""

import math
from collections.abc import Mapping

from afx.errors import AfxError
from afx.evaluation.metrics.definitions import choose_objective
from afx.io.run_format import BY_SUBJECT, BY_SUBJECT_VALIDATION, TEST, VALIDATION, metrics_in
from afx.runs.config.experiment import Experiment
from afx.runs.stored import StoredRun


def objective_of(experiment: Experiment, metrics: Mapping[str, float]) -> float:
    """The value to optimise: that of the validation part if there is one, and free of leaks."""
    protocol = experiment.method.protocol
    leaks = protocol is not None and protocol.by_subject is not None
    test, validation = (BY_SUBJECT, BY_SUBJECT_VALIDATION) if leaks else (TEST, VALIDATION)
    if "accuracy" not in metrics_in(metrics, test):
        raise AfxError("there are no metrics by subject to optimise, and the others leak")
    validated = metrics_in(metrics, validation)
    values = validated or metrics_in(metrics, test)
    name = choose_objective(values, experiment.settings.objective)
    if not math.isnan(values[name]):
        return values[name]
    part = "validation part" if validated else "test"
    raise AfxError(
        f"the objective {name} is undefined, as when the {part} holds no AF; "
        "use a larger share, more subjects or cross-validation"
    )


def validation_metric(run: StoredRun) -> tuple[str, str] | None:
    """The part and the metric to choose a job by, where it has a validation part.

    A sweep shows this in place of the test's metric, since whatever is seen gets chosen by.
    """
    chosen = run.params.get("objective", "None")
    for part in (BY_SUBJECT_VALIDATION, VALIDATION):
        values = metrics_in(run.metrics, part)
        name = choose_objective(values, None) if chosen == "None" else chosen
        if not math.isnan(values.get(name, math.nan)):
            return part, name
    return None
