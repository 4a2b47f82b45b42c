"""Choosing the threshold at which a model reaches a wanted specificity, sensitivity or PPV."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from afx.data.arrays import Array
from afx.data.track import Track
from afx.errors import AfxError
from afx.evaluation.predicting import joined_calls
from afx.notes import note
from afx.pipeline.learning import FittedPipeline

Target = Annotated[float, Field(gt=0, le=1)] | None

# Each trial of a threshold runs the postprocessor over all records, so there are at most twelve.
_MOST_THRESHOLDS = 4000


@dataclass(frozen=True)
class OperatingPoint:
    """A target for one metric of segments, which the calls are to reach. At most one is set."""

    specificity: Target = None
    sensitivity: Target = None
    ppv: Target = None

    def __post_init__(self) -> None:
        if len(self.wanted) > 1:
            raise ValueError("set only one of specificity, sensitivity and ppv")

    @property
    def wanted(self) -> dict[str, float]:
        return {name: target for name, target in asdict(self).items() if target is not None}

    def __bool__(self) -> bool:
        return bool(self.wanted)

    def threshold(self, fitted: FittedPipeline, tracks: Sequence[Track], af_label: int) -> float:
        """Chooses the threshold, on labelled records of subjects new to the classifier.

        It is the highest threshold that reaches a sensitivity, or the lowest that reaches the rest.
        """
        [(metric, target)] = self.wanted.items()
        labels = np.concatenate([np.empty(0), *(np.asarray(track.labels) for track in tracks)])
        is_af, is_rest = labels == af_label, (labels >= 0) & (labels != af_label)
        if not {"specificity": is_rest}.get(metric, is_af).any():
            raise AfxError(f"the training subjects hold no segment on which to choose a {metric}")
        probabilities = np.concatenate([track.probabilities for track in tracks])
        thresholds = _candidates(probabilities[labels >= 0, fitted.classes.index("af")])

        def called_af(threshold: float) -> Array:
            trial = replace(fitted, threshold=threshold)
            is_plain = trial.pipeline.postprocessor is None
            calls = trial.called(probabilities) if is_plain else joined_calls(trial, tracks)
            return np.asarray(calls.labels == fitted.classes.index("af"))

        def score(threshold: float) -> float:
            called = called_af(threshold)
            found, false = (called & is_af).sum(), (called & is_rest).sum()
            if metric == "ppv":
                return float(found / (found + false)) if found + false else 1.0
            return float(
                found / is_af.sum() if metric == "sensitivity" else 1 - false / is_rest.sum()
            )

        chosen = _bisect(thresholds[::-1] if metric == "sensitivity" else thresholds, score, target)
        called = called_af(chosen)[labels >= 0]
        if score(chosen) < target or called.all() or not called.any():
            note(
                f"on the training subjects of a fold, no threshold reaches a {metric} of "
                f"{target:g} but one that calls all or nothing AF"
            )
        return chosen


def _candidates(scores: Array) -> Array:
    """Rising thresholds between the distinct scores, and beyond them all."""
    distinct = np.unique(scores).astype(float)
    middles = (distinct[1:] + distinct[:-1]) / 2
    step = -(-len(middles) // _MOST_THRESHOLDS) or 1
    return np.concatenate([[0.0], middles[::step], [np.nextafter(1, 2)]])


def _bisect(thresholds: Array, score: Callable[[float], float], target: float) -> float:
    """Finds the first threshold that reaches the target, or else the last.

    The score must rise along the thresholds.
    """
    place = bisect_left(thresholds.tolist(), True, key=lambda it: score(it) >= target)
    return float(thresholds[min(place, len(thresholds) - 1)])
