"""The figure of a job that a sweeper optimises."""

import math
from collections.abc import Mapping

from afx.config.experiment import Experiment, Recipe
from afx.errors import AfxError, UsageError

# Each of these needs AF and the rest: one alone is maximised by calling everything the same.
_USUAL = ("challenge_score", "balanced_accuracy")


def objective_of(experiment: Experiment, metrics: Mapping[str, float]) -> float:
    """From the validation part if there is one, and always with subjects kept apart."""
    method, chosen = experiment.method, experiment.settings.objective
    leaks = isinstance(method, Recipe) and method.evaluation.by_subject is not None
    prefix = "by_subject." if leaks else ""
    if f"{prefix}accuracy" not in metrics:
        raise AfxError("there are no subject-wise figures to optimise, and the others leak")
    if f"{prefix}validation.accuracy" in metrics:
        prefix += "validation."
    if chosen and prefix + chosen not in metrics:
        raise UsageError(f"objective={chosen} is not among the run's metrics")
    for name in [chosen] if chosen else _USUAL:
        if not math.isnan(value := metrics.get(prefix + name, math.nan)):
            return value
    part = "validation part" if prefix.endswith("validation.") else "test"
    raise AfxError(
        f"the objective {chosen or _USUAL[-1]} is undefined, as when the {part} holds no AF; "
        "use a larger share, more subjects or cross-validation"
    )
