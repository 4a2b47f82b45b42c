"""Each metric as a function of counts summed over subjects."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.errors import UsageError
from afx.evaluation.metrics.tallies import Tallies, Totals

_CHALLENGE_CLASSES = ("normal", "af", "other")
_OF_SEGMENTS = ("confusion", "af_pairs", "rest_pairs", "precisions")
_OF_RECORDINGS = ("coverage", "record_", "subject_", "duration_", "episode_")
_LOWER_IS_BETTER = (
    *("false_episodes_per_day", "onset_error_s", "end_error_s"),
    *("burden_error", "brier_error", "episodes_joined"),
)
# Any other metric comes from the confusion matrix, or from the tally of its own name.
_MADE_OF = {
    "auroc": ("af_pairs", "rest_pairs"),
    "auprc": ("precisions",),
    "record_f1": ("record_sensitivity", "record_specificity"),
    "duration_f1": ("duration_sensitivity", "duration_ppv"),
}
# The first that the data define: the later ones serve test sets with no AF, or nothing else.
_MAIN = (
    "challenge_score",
    "balanced_accuracy",
    "sensitivity",
    "false_episodes_per_day",
    "specificity",
)


def main_metric(values: Mapping[str, float]) -> str:
    """Names the metric that runs are ranked by, unless the user says otherwise."""
    return next(name for name in _MAIN if not math.isnan(values.get(name, math.nan)))


def choose_objective(values: Mapping[str, float], chosen: str | None) -> str:
    """Names the metric that options are chosen by.

    It is the user's, or else one that needs both AF and the rest.
    """
    if chosen and chosen not in values:
        raise UsageError(f"objective={chosen} is not among the run's metrics")
    has_score = not math.isnan(values.get("challenge_score", math.nan))
    # Either alone would be maximised by calling everything the same.
    return chosen or ("challenge_score" if has_score else "balanced_accuracy")


def leading_metrics(values: Mapping[str, float]) -> list[str]:
    """Names the few metrics that suit the data: strips or long records, with or without AF."""
    defined = {name for name, value in values.items() if not math.isnan(value)}
    has_af, has_rest = "sensitivity" in defined, "specificity" in defined
    names = [main_metric(values)]
    if has_af and has_rest:
        names += ["accuracy", "sensitivity", "specificity", "auroc", "auprc"]
        names += [] if "duration_ppv" in values else ["ppv", "f1"]
    if has_af:
        names += ["duration_sensitivity", *["duration_ppv"] * has_rest, "episode_sensitivity"]
    if has_rest:
        names += ["false_episodes_per_day", *["subject_specificity", "specificity"] * (not has_af)]
    return [name for name in dict.fromkeys([*names, "coverage"]) if name in values]


def lower_is_better(metric: str) -> bool:
    return metric.startswith(_LOWER_IS_BETTER)


def needs_scores(metric: str) -> bool:
    """Tells whether a metric ranks the segments by their scores, rather than counting calls."""
    return metric in ("auroc", "auprc")


def needs_reference(metric: str) -> bool:
    """Tells whether a metric is scored on whole records' annotations, and not by segments."""
    return metric.startswith((*_OF_RECORDINGS, *_LOWER_IS_BETTER))


def tallies_behind(metrics: Iterable[str]) -> set[str]:
    """Names the tallies that these metrics are computed from."""
    return {"confusion", *(name for it in metrics for name in _MADE_OF.get(it, [it]))}


def values_of(tallies: Tallies) -> dict[str, float]:
    """Computes each metric with all subjects weighted alike. An undefined one is NaN."""
    found = metrics_of(tallies.totals(np.ones((1, len(tallies.subjects)))), tallies)
    return {name: float(value[0]) for name, value in found.items()}


def metrics_of(totals: Totals, tallies: Tallies) -> dict[str, Array]:
    """Computes each metric for each draw of `totals`, which reweight the subjects."""
    size = len(tallies.classes)
    tested = tallies.by_name["confusion"].counts.reshape(-1, size, size).sum(axis=(0, 2)) > 0
    confusion = totals["confusion"].reshape(-1, size, size)
    metrics = _confusion_metrics(confusion, tallies.classes, tested)
    if "af_pairs" in totals:
        metrics["auroc"] = _auroc(totals, tallies)
    if "precisions" in totals:
        metrics["auprc"] = _share_right(totals["precisions"]).clip(0, 1)
    for name, cells in totals.items():
        if name not in _OF_SEGMENTS:
            metrics[name] = _recording_metric(name, cells, tallies.by_name[name].cell_values)
    if totals.keys() >= set(_MADE_OF["record_f1"]):
        missed, found = totals["record_sensitivity"].T
        false, _ = totals["record_specificity"].T
        metrics["record_f1"] = _ratio(
            2 * found, np.where(missed + found > 0, 2 * found + missed + false, 0)
        )
    if totals.keys() >= set(_MADE_OF["duration_f1"]):
        missed_s, found_s = totals["duration_sensitivity"].T
        false_s, right_s = totals["duration_ppv"].T
        whole_s = np.where(missed_s + found_s > 0, missed_s + found_s + false_s + right_s, 0)
        metrics["duration_f1"] = _ratio(found_s + right_s, whole_s)
    return metrics


def _ratio(part: Array, whole: Array) -> Array:
    return np.asarray(part / np.where(whole > 0, whole, np.nan))


def _share_right(wrong_and_right: Array) -> Array:
    return _ratio(wrong_and_right[:, 1], wrong_and_right.sum(axis=1))


def _confusion_metrics(confusion: Array, classes: list[str], tested: Array) -> dict[str, Array]:
    right = np.diagonal(confusion, axis1=1, axis2=2)
    true, called, rows = confusion.sum(axis=2), confusion.sum(axis=1), confusion.sum(axis=(1, 2))
    recall, f1 = _ratio(right, true), _ratio(2 * right, np.where(true > 0, true + called, 0))
    af, undefined = classes.index("af"), np.full(len(confusion), np.nan)
    others = np.delete(confusion, af, axis=1).sum(axis=1)
    specificity = 1 - _ratio(others[:, af], others.sum(axis=1))
    # Without AF the mean recall would be the specificity under another name, and the reverse.
    has_both = tested[af] and tested.sum() > 1
    metrics = {
        "accuracy": _ratio(right.sum(axis=1), rows),
        "balanced_accuracy": recall[:, tested].mean(axis=1) if has_both else undefined,
        "sensitivity": recall[:, af],
        "specificity": specificity,
        "ppv": _ratio(right[:, af], called[:, af]),
        "f1": f1[:, af],
        "qroc_area": 1 - (1 - specificity) * (1 - recall[:, af]),
        **{f"f1_{name}": f1[:, index] for index, name in enumerate(classes)},
    }
    if set(classes) == {*_CHALLENGE_CLASSES, "noisy"}:
        scored = [classes.index(name) for name in _CHALLENGE_CLASSES]
        metrics["challenge_score"] = f1[:, scored].mean(axis=1)
    return metrics


def _auroc(totals: Totals, tallies: Tallies) -> Array:
    """Computes the AUROC for each draw.

    A pair belongs to two subjects. As in DeLong's method, their effects are taken to add up.
    """
    plain = _share_right(tallies.by_name["af_pairs"].counts.sum(axis=0, keepdims=True))
    moved = _share_right(totals["af_pairs"]) + (_share_right(totals["rest_pairs"]) - plain)
    return np.asarray(moved.clip(0, 1))


def _recording_metric(name: str, cells: Array, cell_values: Array | None) -> Array:
    if name.startswith("false_episodes_per_day"):
        return _ratio(cells[:, 0], cells[:, 1])
    if cell_values is not None:
        return _median(cells, cell_values)
    return 1 - _share_right(cells) if lower_is_better(name) else _share_right(cells)


def _median(histograms: Array, cell_values: Array) -> Array:
    so_far = np.cumsum(histograms, axis=1)
    half = so_far[:, -1:] / 2
    lower, upper = (so_far >= half).argmax(axis=1), (so_far > half).argmax(axis=1)
    return np.where(half[:, 0] > 0, (cell_values[lower] + cell_values[upper]) / 2, np.nan)


def confusion_counts(predictions: pd.DataFrame) -> pd.DataFrame:
    """Counts the confusion matrix: rows are true classes, columns predicted ones."""
    return predictions.groupby(["label", "predicted"], observed=False).size().unstack()
