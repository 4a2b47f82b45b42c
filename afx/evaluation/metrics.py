"""Metrics pooled over folds, with 95 % intervals from resampling subjects."""

from collections.abc import Container, Iterator

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.evaluation.tallies import Tallies, tally

DRAWS = 1000

_CHALLENGE_CLASSES = ("normal", "af", "other")


def measure(predictions: pd.DataFrame) -> pd.DataFrame:
    """`value`, `low` and `high` of each metric. NaN where a metric is undefined."""
    tallies = tally(predictions)
    values = {name: float(value[0]) for name, value in pooled(tallies).items()}
    # The tallies' binned scores serve the interval; the value itself is exact.
    values["auroc"] = exact_auroc(predictions["p_af"].to_numpy(), predictions["label"] == "af")
    draws = resampled(tallies)
    rows = {}
    for name, value in values.items():
        defined = draws[name][np.isfinite(draws[name])]
        known = len(defined) and tallies.subjects > 1
        rows[name] = (value, *(np.percentile(defined, [2.5, 97.5]) if known else (np.nan, np.nan)))
    return pd.DataFrame.from_dict(rows, orient="index", columns=["value", "low", "high"])


def main_metric(names: Container[str]) -> str:
    """What runs are ranked and tuned by, unless the user says otherwise."""
    return "challenge_score" if "challenge_score" in names else "balanced_accuracy"


def pooled(tallies: Tallies) -> dict[str, Array]:
    return _metrics(tallies.totals(np.ones((1, tallies.subjects))), tallies.classes)


def resampled(tallies: Tallies, draws: int = DRAWS) -> dict[str, Array]:
    """Each metric under each draw. The draws depend only on the number of subjects."""
    parts = [_metrics(tallies.totals(w), tallies.classes) for w in _draws(tallies.subjects, draws)]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _draws(subjects: int, draws: int) -> Iterator[Array]:
    rng = np.random.default_rng(0)
    for _ in range(draws // 100):
        picks = rng.integers(subjects, size=(100, subjects))
        yield np.array([np.bincount(row, minlength=subjects) for row in picks], dtype=float)


def exact_auroc(scores: Array, is_af: Array) -> float:
    is_af = np.asarray(is_af)
    positive, negative = np.sort(scores[is_af]), np.sort(scores[~is_af])
    if not len(positive) or not len(negative):
        return float("nan")
    below = np.searchsorted(negative, positive).sum()
    not_above = np.searchsorted(negative, positive, side="right").sum()
    return float((below + not_above) / 2 / len(positive) / len(negative))


def _ratio(part: Array, whole: Array) -> Array:
    return np.asarray(part / np.where(whole > 0, whole, np.nan))


def _metrics(totals: dict[str, Array], classes: list[str]) -> dict[str, Array]:
    confusion = totals["confusion"].reshape(-1, len(classes), len(classes))
    right = np.diagonal(confusion, axis1=1, axis2=2)
    true, called, rows = confusion.sum(axis=2), confusion.sum(axis=1), confusion.sum(axis=(1, 2))
    recall, f1 = _ratio(right, true), _ratio(2 * right, true + called)
    af = classes.index("af")
    specificity = 1 - _ratio(called[:, af] - right[:, af], rows - true[:, af])
    negative, positive = totals["scores"][:, 0::2], totals["scores"][:, 1::2]
    outranked = (positive * (np.cumsum(negative, axis=1) - negative / 2)).sum(axis=1)
    metrics = {
        "accuracy": _ratio(right.sum(axis=1), rows),
        "balanced_accuracy": _ratio(np.nansum(recall, axis=1), (true > 0).sum(axis=1)),
        "sensitivity": recall[:, af],
        "specificity": specificity,
        "ppv": _ratio(right[:, af], called[:, af]),
        "f1": f1[:, af],
        "auroc": _ratio(outranked, positive.sum(axis=1) * negative.sum(axis=1)),
        "qroc_area": 1 - (1 - specificity) * (1 - recall[:, af]),
        **{f"f1_{name}": f1[:, index] for index, name in enumerate(classes)},
    }
    if set(classes) == {*_CHALLENGE_CLASSES, "noisy"}:
        scored = [classes.index(name) for name in _CHALLENGE_CLASSES]
        metrics["challenge_score"] = f1[:, scored].mean(axis=1)
    if "seconds" in totals:
        metrics |= _long_record_metrics(totals)
    for (i, j), _ in np.ndenumerate(confusion[0]):
        metrics[f"confusion.{classes[i]}.{classes[j]}"] = _ratio(confusion[:, i, j], true[:, i])
    return metrics


def _long_record_metrics(totals: dict[str, Array]) -> dict[str, Array]:
    _, false_s, missed_s, found_s = totals["seconds"].T
    true, called = totals["true_episodes"], totals["called_episodes"]
    return {
        "duration_sensitivity": _ratio(found_s, found_s + missed_s),
        "duration_ppv": _ratio(found_s, found_s + false_s),
        "episode_sensitivity": _ratio(true[:, 1], true.sum(axis=1)),
        "episode_ppv": _ratio(called[:, 1], called.sum(axis=1)),
        "burden_error": _ratio(totals["burden_error"][:, 0], totals["records"][:, 0]),
    }


def confusion_counts(predictions: pd.DataFrame) -> pd.DataFrame:
    """Rows are true classes, columns predicted ones."""
    return predictions.groupby(["label", "predicted"], observed=False).size().unstack()
