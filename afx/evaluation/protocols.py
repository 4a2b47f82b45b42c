"""The ways of splitting a cohort into training and test rows."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from afx.data.arrays import Array
from afx.data.folds import balanced_parts
from afx.errors import AfxError, UsageError, unknown
from afx.evaluation.cohort import Cohort
from afx.evaluation.tables.attributes import as_text
from afx.plugin.options import instantiate

Portion = Annotated[float, Field(ge=0, lt=1)]
# An attribute with more values is a measurement or a name, and no group.
_MOST_GROUPS = 100
_OR_JUST_ONE = BeforeValidator(lambda value: [value] if isinstance(value, str | int) else value)


@dataclass(frozen=True)
class Split:
    """The rows that one model is trained on, tested on and perhaps validated on."""

    train: Cohort
    test: Cohort
    validation: Cohort | None = None


Deal = Callable[[Collection[int]], Cohort]
"""A function that gives the rows of the parts with these numbers."""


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
    unscored_parts = rng.integers(len(shares), size=len(cohort.unscored))

    def deal(numbers: Collection[int]) -> Cohort:
        unscored = cohort.unscored[np.isin(unscored_parts, list(numbers))]
        return replace(cohort.of_rows(np.isin(parts, list(numbers))), unscored=unscored)

    return deal


@dataclass(frozen=True, kw_only=True)
class EvaluationProtocol(ABC):
    """A rule that splits a cohort into training and test parts, chosen by `evaluation=NAME`.

    All that the rest of afx needs to know of a protocol stands on its class. `name`, `description`
    and `tests_everyone` have no default, so that a new protocol cannot forget them unnoticed.
    """

    train_share: Annotated[float, Field(gt=0, le=1)] = 1.0
    """Train on only this share of each split's training subjects. The test stays the same."""

    name: ClassVar[str]
    description: ClassVar[str]
    """What follows "The methods were tested" in a paper, with its options in braces."""
    tests_everyone: ClassVar[bool]
    """Whether it has folds that test each row once, rather than a single split."""
    needs_test_dataset: ClassVar[bool] = False

    @property
    def by_subject(self) -> "EvaluationProtocol | None":
        """For a protocol that splits segments, the same one with subjects kept apart."""
        return None

    @property
    def split_attribute(self) -> str | None:
        """The attribute of the records that decides the splits, if any does."""
        return None

    @property
    def held_out_by(self) -> str | None:
        """The attribute whose groups are left out in turn, if any are."""
        return self.split_attribute if self.tests_everyone else None

    @property
    def tests_whole_dataset(self) -> bool:
        """Whether every record is tested on a model that has not seen it, as a fitted one is."""
        return self.needs_test_dataset or (self.tests_everyone and self.by_subject is None)

    @property
    def keeps_subjects_from_model(self) -> bool:
        """Whether the tested subjects are new to the model that the run saves."""
        return not self.tests_everyone and self.by_subject is None

    def admitted(self, cohort: Cohort) -> Cohort:
        """The cohort without the records that this protocol has no place for."""
        return cohort

    @abstractmethod
    def _splits(self, cohort: Cohort, test: Cohort, seed: int) -> Iterator[Split]: ...

    def splits(self, cohort: Cohort, test: Cohort, seed: int) -> Iterator[Split]:
        for split in self._splits(cohort, test, seed):
            yield replace(split, train=self.trained_part(split.train, seed))

    def trained_part(self, train: Cohort, seed: int) -> Cohort:
        """The `train_share` of these subjects, drawn from those of each class alike.

        A smaller share is part of every larger one.
        """
        if self.train_share == 1:
            return train
        amounts = train.amounts()
        present = np.random.default_rng(seed).permutation(np.flatnonzero(amounts.any(axis=1)))
        holders = (amounts > 0).sum(axis=0)
        rarest = np.where(amounts[present] > 0, holders, np.inf).argmin(axis=1)
        kept = np.zeros(len(amounts), dtype=bool)
        for alike in (present[rarest == place] for place in np.unique(rarest)):
            kept[alike[: max(1, round(self.train_share * len(alike)))]] = True
        return train.of_subjects(kept)


@dataclass(frozen=True)
class SubjectCV(EvaluationProtocol):
    """Cross-validation that keeps each subject in one fold."""

    folds: Annotated[int, Field(ge=2, le=10_000)] = 5
    name = "subject_cv"
    description = "by {folds}-fold cross-validation, with each subject in one fold"
    tests_everyone = True

    def _deal(self, cohort: Cohort, seed: int) -> Deal:
        return _by_subject(cohort, [1.0] * self.folds, seed)

    def _splits(self, cohort: Cohort, test: Cohort, seed: int) -> Iterator[Split]:
        part = self._deal(cohort, seed)
        for fold in range(self.folds):
            yield Split(part(set(range(self.folds)) - {fold}), part({fold}))


@dataclass(frozen=True)
class SegmentCV(SubjectCV):
    """Cross-validation over shuffled segments, which puts a subject in training and test."""

    name = "segment_cv"
    description = "by {folds}-fold cross-validation over segments"

    @property
    def by_subject(self) -> SubjectCV:
        return SubjectCV(self.folds, train_share=self.train_share)

    def _deal(self, cohort: Cohort, seed: int) -> Deal:
        return _by_segment(cohort, [1.0] * self.folds, seed)


@dataclass(frozen=True)
class Holdout(EvaluationProtocol):
    """One random split into training, validation and test parts."""

    validation: Portion = 0.1
    test: Portion = 0.1
    by: Literal["subject", "segment"] = "subject"
    name = "holdout"
    description = "on a random share of {test} of the {by}s, with {validation} for validation"
    tests_everyone = False

    def __post_init__(self) -> None:
        if self.test == 0 or self.validation + self.test >= 1:
            raise ValueError("test must be above 0, and validation + test below 1")

    @property
    def by_subject(self) -> "Holdout | None":
        return replace(self, by="subject") if self.by == "segment" else None

    def _splits(self, cohort: Cohort, test: Cohort, seed: int) -> Iterator[Split]:
        shares = [1 - self.validation - self.test, self.test, self.validation]
        deal = _by_subject if self.by == "subject" else _by_segment
        part = deal(cohort, [share for share in shares if share], seed)
        yield Split(train=part({0}), test=part({1}), validation=part({2}) or None)


@dataclass(frozen=True)
class CrossDataset(EvaluationProtocol):
    """Training on all of `dataset`, and a test on all of `test_dataset`."""

    name = "cross_dataset"
    description = "on a database other than the one that they were trained on"
    tests_everyone = False
    needs_test_dataset = True

    def _splits(self, cohort: Cohort, test: Cohort, seed: int) -> Iterator[Split]:
        yield Split(cohort, test)


@dataclass(frozen=True)
class ByAttribute(EvaluationProtocol):
    """A protocol that follows an attribute of the records, and so may part a subject's records."""

    by: str

    @property
    def split_attribute(self) -> str:
        return self.by

    def admitted(self, cohort: Cohort) -> Cohort:
        sources, lacks = cohort.database.sources, self._values(cohort) == ""
        if lacks.all():
            known = {name for source in sources for name in source.attributes}
            raise UsageError(
                f"no record of '{cohort.database.name}' has the attribute '{self.by}' (they have "
                f"{', '.join(sorted(known)) or 'none'}); for a column of your own table, add "
                f"dataset.columns=[{self.by}]"
            )
        aside = {sources[place].name: f"has no {self.by}" for place in np.flatnonzero(lacks)}
        return replace(cohort.of_records(~lacks), set_aside=aside)

    def _values(self, cohort: Cohort) -> Array:
        """The attribute's value for each of the dataset's records, as text."""
        return np.array([as_text(it.attributes.get(self.by, "")) for it in cohort.database.sources])


@dataclass(frozen=True)
class GroupCV(ByAttribute):
    """Cross-validation that leaves out each value of an attribute, such as a site, in turn."""

    name = "group_cv"
    description = "by leaving out each {by} in turn"
    tests_everyone = True

    def _splits(self, cohort: Cohort, test: Cohort, seed: int) -> Iterator[Split]:
        values = self._values(cohort)
        groups = np.unique(values[cohort.records])
        if not 2 <= len(groups) <= _MOST_GROUPS:
            raise AfxError(
                f"{self.by} has {len(groups)} values; group_cv needs 2 to {_MOST_GROUPS}"
            )
        for group in groups:
            yield Split(cohort.of_records(values != group), cohort.of_records(values == group))


@dataclass(frozen=True)
class GivenSplit(ByAttribute):
    """One split by the values of an attribute, such as a published fold."""

    test: Annotated[tuple[str, ...], Field(min_length=1), _OR_JUST_ONE]
    validation: Annotated[tuple[str, ...], _OR_JUST_ONE] = ()
    name = "split"
    description = "on the records whose {by} is {test}, and trained on others"
    tests_everyone = False

    def __post_init__(self) -> None:
        if set(self.test) & set(self.validation):
            raise ValueError("test and validation must not share a value")

    def _splits(self, cohort: Cohort, test: Cohort, seed: int) -> Iterator[Split]:
        values = self._values(cohort)
        for value in {*self.test, *self.validation} - set(values):
            known = ", ".join(sorted(set(values) - {""})[:_MOST_GROUPS])
            raise AfxError(f"no record has {self.by} {value}; the values are {known}")
        is_tested, is_validated = np.isin(values, self.test), np.isin(values, self.validation)
        yield Split(
            train=cohort.of_records(~is_tested & ~is_validated),
            test=cohort.of_records(is_tested),
            validation=cohort.of_records(is_validated) or None,
        )


PROTOCOLS: dict[str, type[EvaluationProtocol]] = {
    protocol.name: protocol
    for protocol in (SubjectCV, SegmentCV, Holdout, CrossDataset, GroupCV, GivenSplit)
}


def build_protocol(node: Mapping[str, Any]) -> EvaluationProtocol:
    options = dict(node)
    name = options.pop("name")
    if name not in PROTOCOLS:
        raise unknown("evaluation", name, PROTOCOLS)
    return instantiate(PROTOCOLS[name], f"evaluation '{name}'", options)
