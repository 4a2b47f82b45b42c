"""The ways of splitting a cohort into training and test rows."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from afx.data.folds import balanced_parts
from afx.errors import AfxError
from afx.evaluation.cohort import Cohort

Part = Annotated[float, Field(ge=0, lt=1)]


@dataclass(frozen=True)
class Split:
    train: Cohort
    test: Cohort
    validation: Cohort | None = None


Deal = Callable[[Collection[int]], Cohort]
"""Gives the cohort of the parts with these numbers."""


def _by_subject(cohort: Cohort, shares: Sequence[float], seed: int) -> Deal:
    amounts = cohort.amounts()
    present = amounts.any(axis=1)
    if present.sum() < len(shares):
        raise AfxError(
            f"{present.sum()} subjects cannot be split into {len(shares)} parts; "
            "use more records or fewer folds"
        )
    parts = np.full(len(amounts), -1, dtype=np.int16)
    parts[present] = balanced_parts(amounts[present], shares, seed)
    return lambda numbers: cohort.of_subjects(np.isin(parts, list(numbers)))


def _by_segment(cohort: Cohort, shares: Sequence[float], seed: int) -> Deal:
    rng, labels = np.random.default_rng(seed), cohort.labels
    edges = np.cumsum(shares) / sum(shares)
    parts = np.empty(len(cohort), dtype=np.int16)
    for label in np.unique(labels):
        rows = rng.permutation(np.flatnonzero(labels == label))
        parts[rows] = np.searchsorted(edges, (np.arange(len(rows)) + 0.5) / len(rows))
    return lambda numbers: cohort.of_rows(np.isin(parts, list(numbers)))


@dataclass(frozen=True)
class SubjectCV:
    folds: Annotated[int, Field(ge=2, le=10_000)] = 5

    name: ClassVar[str] = "subject_cv"

    @property
    def by_subject(self) -> "SubjectCV | None":
        """For a protocol that leaks, the same one with subjects kept apart."""
        return None

    def _deal(self, cohort: Cohort, seed: int) -> Deal:
        return _by_subject(cohort, [1.0] * self.folds, seed)

    def splits(self, cohort: Cohort, test: Cohort, seed: int) -> Iterator[Split]:
        part = self._deal(cohort, seed)
        for fold in range(self.folds):
            yield Split(part(set(range(self.folds)) - {fold}), part({fold}))


@dataclass(frozen=True)
class SegmentCV(SubjectCV):
    name: ClassVar[str] = "segment_cv"

    @property
    def by_subject(self) -> SubjectCV:
        return SubjectCV(self.folds)

    def _deal(self, cohort: Cohort, seed: int) -> Deal:
        return _by_segment(cohort, [1.0] * self.folds, seed)


@dataclass(frozen=True)
class Holdout:
    validation: Part = 0.1
    test: Part = 0.1
    by: Literal["subject", "segment"] = "subject"

    name: ClassVar[str] = "holdout"

    def __post_init__(self) -> None:
        if self.test == 0 or self.validation + self.test >= 1:
            raise ValueError("test must be above 0, and validation + test below 1")

    @property
    def by_subject(self) -> "Holdout | None":
        return replace(self, by="subject") if self.by == "segment" else None

    def splits(self, cohort: Cohort, test: Cohort, seed: int) -> Iterator[Split]:
        shares = [1 - self.validation - self.test, self.test, self.validation]
        deal = _by_subject if self.by == "subject" else _by_segment
        part = deal(cohort, [share for share in shares if share], seed)
        yield Split(train=part({0}), test=part({1}), validation=part({2}) or None)


@dataclass(frozen=True)
class CrossDataset:
    name: ClassVar[str] = "cross_dataset"
    by_subject: ClassVar[None] = None

    def splits(self, cohort: Cohort, test: Cohort, seed: int) -> Iterator[Split]:
        yield Split(cohort, test)


Evaluation = SubjectCV | Holdout | CrossDataset
EVALUATIONS: dict[str, type[Evaluation]] = {
    "subject_cv": SubjectCV,
    "segment_cv": SegmentCV,
    "holdout": Holdout,
    "cross_dataset": CrossDataset,
}
