"""The figure of a job that a sweeper optimises."""

import math
from collections.abc import Mapping

from afx.errors import AfxError
from afx.evaluation.metrics.definitions import objective_among
from afx.runs.config.experiment import Experiment, Recipe
from afx.runs.tracking.store import StoredRun


def objective_of(experiment: Experiment, metrics: Mapping[str, float]) -> float:
    """From the validation part if there is one, and always with subjects kept apart."""
    method, chosen = experiment.method, experiment.settings.objective
    leaks = isinstance(method, Recipe) and method.evaluation.by_subject is not None
    prefix = "by_subject." if leaks else ""
    if f"{prefix}accuracy" not in metrics:
        raise AfxError("there are no subject-wise figures to optimise, and the others leak")
    if f"{prefix}validation.accuracy" in metrics:
        prefix += "validation."
    values = _under(prefix, metrics)
    name = objective_among(values, chosen)
    if not math.isnan(values[name]):
        return values[name]
    part = "validation part" if prefix.endswith("validation.") else "test"
    raise AfxError(
        f"the objective {name} is undefined, as when the {part} holds no AF; "
        "use a larger share, more subjects or cross-validation"
    )


def validation_metric(run: StoredRun) -> tuple[str, str] | None:
    """The part and the metric to choose a job by, where it has a validation part.

    A sweep shows this in place of the test figure, since whatever is seen gets chosen by.
    """
    metrics, chosen = run.data.metrics, run.data.params.get("objective", "None")
    for part in ("by_subject.validation.", "validation."):
        values = _under(part, metrics)
        name = objective_among(values, None) if chosen == "None" else chosen
        if not math.isnan(values.get(name, math.nan)):
            return part, name
    return None


def _under(prefix: str, metrics: Mapping[str, float]) -> dict[str, float]:
    return {
        name.removeprefix(prefix): it for name, it in metrics.items() if name.startswith(prefix)
    }


def stored_estimate(metrics: Mapping[str, float], name: str, part: str = "") -> list[float]:
    """The value and the two limits of its interval."""
    return [metrics.get(f"{part}{side}{name}", math.nan) for side in ("", "ci_low.", "ci_high.")]
