"""A rule that calls AF where each of some features lies within its limits.

Its probabilities rank segments by the distance from the limit, and are not calibrated. In a task
of more than two classes, whatever is not AF goes to the commonest other class.
"""

from typing import TypedDict

import numpy as np

import afx

Limits = dict[str, tuple[float | None, float | None]]
"""For each feature, (low, high); None leaves a side open."""


class Rule(TypedDict):
    limits: Limits
    scales: dict[str, float]
    """Each feature's deviation, the unit of its distance from a limit."""
    classes: int
    af: int
    otherwise: int
    """The class of a segment that is not AF."""


def make_rule(training: afx.Training, limits: Limits) -> Rule:
    counts = np.bincount(training.labels, minlength=len(training.classes))
    counts[training.classes.index("af")] = -1
    table = training.sample(100_000).table
    return Rule(
        limits=limits,
        scales={name: float(np.nanstd(table.column(name))) or 1.0 for name in limits},
        classes=len(counts),
        af=training.classes.index("af"),
        otherwise=int(counts.argmax()),
    )


def apply_rule(rule: Rule, table: afx.Table) -> afx.Array:
    margin = np.full(len(table), 1e9)
    for name, (low, high) in rule["limits"].items():
        values, scale = table.column(name).astype(float), rule["scales"][name]
        for limit, side in ((low, 1), (high, -1)):
            if limit is not None:
                margin = np.minimum(margin, side * (values - limit) / scale)
    margin = np.nan_to_num(margin, nan=-1e9)
    # Slow tails keep far values apart in float32; the offset settles a value on the limit as AF.
    p_af = 0.5 + np.where(margin >= 0, 1e-6, -1e-6) + 0.499 * margin / (1 + np.abs(margin))
    probabilities = np.zeros((len(table), rule["classes"]))
    probabilities[:, rule["af"]], probabilities[:, rule["otherwise"]] = p_af, 1 - p_af
    return probabilities
