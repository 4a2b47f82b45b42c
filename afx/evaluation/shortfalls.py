"""Finding a group in which a method clearly fails, among all that could be looked at."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.stats import hypergeom

from afx.evaluation.groups import UNKNOWN, attribute_names, groups_of, stretch_of
from afx.evaluation.outcome import Outcome
from afx.evaluation.tables.predictions import codes

_LEVEL = 0.05
# With thousands of subjects, a difference that nobody would care for is significant too.
_LEAST_SHORTFALL = 0.03


@dataclass(frozen=True)
class Shortfall:
    """A group in which a metric is clearly worse than in all the other groups together."""

    attribute: str
    group: str
    metric: str
    value: float
    in_the_rest: float
    subjects: int
    """Those of the group who bear on the metric."""
    p: float
    """Corrected for all the `tests` that were made."""
    tests: int = 1


def shortfalls(outcome: Outcome) -> list[Shortfall]:
    """Finds the groups in which a method clearly does worse, the clearest first.

    Each group's sensitivity and specificity are tested against the rest.
    """
    if outcome.attributes is None or not len(outcome.predictions):
        return []
    rows = outcome.predictions
    is_af = (rows["label"] == "af").to_numpy()
    is_wrong = (rows["predicted"] == "af").to_numpy() != is_af
    stretch, subject = stretch_of(rows, outcome.attributes), codes(rows["subject"])
    found = []
    for metric, side in (("sensitivity", is_af), ("specificity", ~is_af)):
        bears = side & (stretch >= 0)
        size = len(outcome.attributes)
        counts = pd.DataFrame({
            "rows": np.bincount(stretch[bears], minlength=size),
            "wrong": np.bincount(stretch[bears], is_wrong[bears], size),
            "subject": 0,
        })  # fmt: skip
        counts.loc[stretch[bears], "subject"] = subject[bears]
        for name in attribute_names(outcome):
            groups = groups_of(outcome.attributes[name]).to_numpy()
            found += _test_groups(counts.assign(group=groups)[counts["rows"] > 0], name, metric)
    corrected = [replace(it, p=it.p * len(found), tests=len(found)) for it in found]
    clear = (
        it for it in corrected if it.p < _LEVEL and it.value <= it.in_the_rest - _LEAST_SHORTFALL
    )
    return sorted(clear, key=lambda it: it.p)


def _test_groups(stretches: pd.DataFrame, attribute: str, metric: str) -> list[Shortfall]:
    """Tests each group against the rest by Fisher's exact test.

    Each subject is one case that is wrong by their share of errors.

    It is exact for one segment a subject, and errs on the side of silence for more.
    """
    groups, found = [group for group in stretches["group"].unique() if group != UNKNOWN], []
    for group in groups if len(groups) > 1 else ():
        is_inside = stretches["group"] == group
        inside, rest = (
            stretches[side].groupby("subject")[["wrong", "rows"]].sum()
            for side in (is_inside, ~is_inside)
        )
        failing, others = ((side["wrong"] / side["rows"]).sum() for side in (inside, rest))
        failing, others = math.floor(failing + 1e-9), math.ceil(others - 1e-9)
        p = hypergeom.sf(failing - 1, len(inside) + len(rest), failing + others, len(inside))
        value, in_rest = (1 - side["wrong"].sum() / side["rows"].sum() for side in (inside, rest))
        found.append(Shortfall(attribute, group, metric, value, in_rest, len(inside), float(p)))
    return found
