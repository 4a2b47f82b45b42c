"""The data that a classifier may learn from: one training fold, and nothing else."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from afx.data.arrays import Array
from afx.data.folds import balanced_parts, class_counts
from afx.data.table import Table
from afx.errors import AfxError, UsageError

_OF_EACH_ROW = ("labels", "subjects", "is_copy", "is_synthetic")


def _discard(name: str, value: float, step: int) -> None:
    """Drops a logged value. It is the log of a fit outside any run."""


@dataclass(frozen=True, eq=False)
class Training:
    """The rows of one training fold, which `fit` receives, and nothing of the test.

    Example:
        >>> features, labels = training.table.values, training.labels
        >>> fitting, held_out = training.split(0.2)  # No subject is in both.
    """

    table: Table
    """The features, with a row for each segment."""
    labels: Array
    """For each row, an index into `classes`."""
    subjects: Array
    """For each row, an integer that stands for its subject."""
    classes: tuple[str, ...]
    """The names of the task's classes. One is always `af`."""
    seed: int = 0
    """The seed for whatever is random in the fit."""
    workers: int = 1
    """How many cores the fit may use."""
    log: Callable[[str, float, int], None] = _discard
    """Sends (name, value, step) to the job's MLflow run, under this fold's name."""
    validation: "Training | None" = None
    """The protocol's validation part, if it has one. Use `split` rather than this."""
    is_copy: Array | None = None
    """Which rows come from augmented copies. `split` and `folds` never test on them."""
    checkpoint: Path | None = None
    """A name in the cache under which a long fit may keep its progress, with any suffix. The same
    fit of the same job gets the same name again, until that job has finished."""
    is_synthetic: Array | None = None
    """Which rows a resampler made. They may stem from any subject, so `split` and `folds` leave
    them out, and have `resample` make them anew from the rows to fit on."""
    resample: "Callable[[Training], Training] | None" = None
    steps_per_s: Mapping[str, float] = field(default_factory=dict)
    """For each sequence feature, its usual number of steps in a second of the record."""

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def is_af(self) -> Array:
        """A mask of the rows that are AF."""
        return np.asarray(self.labels == self.classes.index("af"))

    def take(self, rows: Array) -> "Training":
        """Returns a training set of only these rows."""
        held = {name: getattr(self, name) for name in _OF_EACH_ROW}
        taken = {name: it[rows] for name, it in held.items() if it is not None}
        return replace(self, table=self.table.take(rows), **taken)

    def with_rows(self, values: Array, labels: Array) -> "Training":
        """Adds synthetic rows: (rows, columns) of features, and a class for each.

        They all count as one further subject.
        """
        if not len(labels):
            return self
        if self.table.sequences:
            raise UsageError(
                "no synthetic row can be made of a sequence; try resampler=undersample"
            )
        columns = np.vstack([self.table.values, values]).T

        def marked(mask: Array | None) -> Array:
            old = np.zeros(len(self), dtype=bool) if mask is None else mask
            return np.append(old, np.ones(len(labels), dtype=bool))

        return replace(
            self,
            table=Table.of(dict(zip(self.table.names, columns, strict=True))),
            labels=np.append(self.labels, np.asarray(labels, self.labels.dtype)),
            subjects=np.append(self.subjects, [self.subjects.max(initial=0) + 1] * len(labels)),
            is_copy=marked(self.is_copy),
            is_synthetic=marked(self.is_synthetic),
        )

    def without_synthetic_rows(self) -> "Training":
        """Returns the rows that no resampler made."""
        if self.is_synthetic is None:
            return self
        return replace(self.take(np.flatnonzero(~self.is_synthetic)), is_synthetic=None)

    def logging_as(self, name: str) -> "Training":
        """Returns the same rows, for a part of the fit whose curves get a name of their own."""
        checkpoint = self.checkpoint and self.checkpoint.with_name(
            hashlib.sha256(f"{self.checkpoint.name}/{name}".encode()).hexdigest()[:32]
        )
        return replace(
            self,
            log=lambda key, value, step: self.log(f"{name}.{key}", value, step),
            checkpoint=checkpoint,
        )

    def reseeded(self, number: int) -> "Training":
        """Returns the same rows with the seed of an ensemble's member. Member 0 keeps the fit's."""
        # Adding the number would give runs with neighbouring seeds the same members.
        seed = int(np.random.SeedSequence([self.seed, number]).generate_state(1)[0]) // 2
        return replace(self, seed=seed) if number else self

    def sample(self, max_rows: int | None, length_power: float = 1.0) -> "Training":
        """A seeded sample of about `max_rows` rows that keeps the classes' shares.

        With a `length_power` below 1, each subject gives rows by their number to that power
        instead, so that a few long records do not crowd out many short ones.
        """
        if max_rows is None or len(self) <= max_rows:
            return self
        if length_power < 1:
            return self._sample_by_subject(max_rows, length_power)
        rng = np.random.default_rng(self.seed)
        members = (np.flatnonzero(self.labels == label) for label in range(len(self.classes)))
        chosen = [
            rng.choice(rows, -(-len(rows) * max_rows // len(self)), replace=False)
            for rows in members
        ]
        return self.take(np.sort(np.concatenate(chosen)))

    def _sample_by_subject(self, max_rows: int, length_power: float) -> "Training":
        from scipy.optimize import brentq

        counts = np.bincount(self.subjects).clip(1)

        def quotas(scale: float) -> Array:
            return np.asarray(np.minimum(counts, scale * counts**length_power))

        scale = brentq(lambda scale: quotas(scale).sum() - max_rows, 0, counts.max())
        chances = (quotas(scale) / counts).astype(np.float32)[self.subjects]
        draws = np.random.default_rng(self.seed).random(len(self), dtype=np.float32)
        return self.take(np.flatnonzero(draws < chances))

    def parts(self, shares: list[float]) -> Array:
        """Assigns each row to one of several inner parts of these shares. No subject is in two."""
        _, subjects = np.unique(self.subjects, return_inverse=True)
        counts = class_counts(subjects, self.labels, len(self.classes))
        return np.asarray(balanced_parts(counts, shares, self.seed)[subjects])

    def split(self, validation_share: float = 0.15) -> tuple["Training", "Training"]:
        """Splits off rows to stop early on: the protocol's validation part, else some subjects.

        The rows to fit on come first.
        """
        if self.validation is not None:
            return self, self.validation
        real = self.without_synthetic_rows()
        held_out = real.parts([1 - validation_share, validation_share]) == 1
        if not held_out.any():
            raise AfxError("early stopping needs at least two subjects in the training fold")
        return real._hold_out(held_out)

    def folds(self, count: int) -> Iterator[tuple["Training", "Training"]]:
        """Yields rows to fit on and other subjects' rows to test on, until all were tested."""
        real = self.without_synthetic_rows()
        subjects = len(np.unique(real.subjects))
        if subjects < 2:
            raise AfxError("inner folds need at least two subjects in the training fold")
        parts = real.parts([1.0] * min(count, subjects))
        for part in np.unique(parts):
            yield real._hold_out(parts == part)

    def _hold_out(self, held_out: Array) -> tuple["Training", "Training"]:
        tested = held_out if self.is_copy is None else held_out & ~self.is_copy
        fitting, test = self.take(np.flatnonzero(~held_out)), self.take(np.flatnonzero(tested))
        return self.resample(fitting) if self.resample else fitting, replace(test, resample=None)
