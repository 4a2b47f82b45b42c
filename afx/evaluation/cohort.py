"""The rows of a database that take part in a task."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from afx.data.arrays import Array
from afx.data.folds import class_counts
from afx.data.people import People
from afx.data.record import LABELS
from afx.data.table import Table
from afx.data.training import Training
from afx.errors import NothingToJudge
from afx.evaluation.task import OUTSIDE, Task
from afx.extraction.database import Database, Source


@dataclass(frozen=True, eq=False)
class Cohort:
    database: Database
    task: Task
    rows: Array
    whole_records: Array | None
    """The records that these rows stand for, even those left without a row, as a mask over the
    database's. None where rows were drawn one by one, so that no record is whole."""

    @classmethod
    def of(cls, database: Database, task: Task, seed: int) -> "Cohort":
        kept = task.sampled(task.classes_of(database.label), seed)
        if not kept.any():
            raise NothingToJudge(_why_empty(database, task))
        whole = None if task.samples else np.ones(len(database.sources), dtype=bool)
        return cls(database, task, np.flatnonzero(kept).astype(np.int32), whole)

    def __len__(self) -> int:
        return len(self.rows)

    def of_rows(self, mask: Array) -> "Cohort":
        return replace(self, rows=self.rows[mask], whole_records=None)

    def of_subjects(self, mask: Array) -> "Cohort":
        """`mask` has a place for each of `subject_names`."""
        records = mask[self._subject_index[1]]
        whole = None if self.whole_records is None else self.whole_records & records
        return replace(self, rows=self.rows[mask[self.subjects]], whole_records=whole)

    @property
    def table(self) -> Table:
        return self.database.table.take(self.rows)

    @property
    def labels(self) -> Array:
        return np.asarray(self.task.class_of_label[self.database.label[self.rows]])

    @property
    def subject_names(self) -> Array:
        return self._subject_index[0]

    @property
    def subjects(self) -> Array:
        """For each row, a place in `subject_names`."""
        return np.asarray(self._subject_index[1][self.database.record[self.rows]])

    @cached_property
    def _subject_index(self) -> tuple[Array, Array]:
        names = [source.subject for source in self.database.sources]
        distinct, of_record = np.unique(names, return_inverse=True)
        return distinct, of_record.astype(np.int32)

    @property
    def sources(self) -> list[Source]:
        """The records that have a row here."""
        rows_of_record = np.bincount(self.database.record[self.rows])
        return [self.database.sources[place] for place in np.flatnonzero(rows_of_record)]

    def people(self) -> People:
        """Everyone who has a row here, under every name that the database knows them by."""
        subjects = {source.subject for source in self.sources}
        sources = [source for source in self.database.sources if source.subject in subjects]
        names = (name for source in sources for name in source.names)
        return People.named(names, (source.dataset for source in sources))

    def amounts(self) -> Array:
        """(subjects, classes): how much of each class a subject has, to balance folds by.

        Annotated seconds rather than segments, so that every method meets the same folds.
        """
        amounts = np.zeros((len(self.subject_names), len(self.task.classes)))
        if self.task.samples:
            counts = class_counts(self.subjects, self.labels, len(self.task.classes))
            amounts[: len(counts)] = counts
            return amounts
        class_of = dict(zip(LABELS, self.task.class_of_label.tolist(), strict=True))
        for subject, source in zip(self._subject_index[1], self.database.sources, strict=True):
            for rhythm in source.rhythms:
                if class_of[rhythm.label] != OUTSIDE:
                    amounts[subject, class_of[rhythm.label]] += rhythm.end_s - rhythm.start_s
        return amounts

    def training(self) -> Training:
        return Training(self.table, self.labels, self.subjects, tuple(self.task.classes))

    def training_with_copies(self) -> Training:
        """With the augmented copies of the records that have a row here."""
        database, copies = self.database, self.database.copies
        if not len(copies.record):
            return self.training()
        is_here = np.bincount(database.record[self.rows], minlength=len(database.sources)) > 0
        classes = self.task.classes_of(copies.label)
        chosen = np.flatnonzero(is_here[copies.record] & (classes != OUTSIDE))
        return Training(
            database.table.take(np.append(self.rows, len(database.record) + chosen)),
            np.append(self.labels, classes[chosen]),
            np.append(self.subjects, self._subject_index[1][copies.record[chosen]]),
            tuple(self.task.classes),
            is_copy=np.arange(len(self) + len(chosen)) >= len(self),
        )


def _why_empty(database: Database, task: Task) -> str:
    if not len(database.label):
        reasons = Counter(exclusion.reason for exclusion in database.exclusions).most_common(2)
        told = "; ".join(f"{why} ({count} of {len(database.sources)})" for why, count in reasons)
        return f"no record of '{database.name}' can be used: {told}"
    found = ", ".join(LABELS[label] for label in np.unique(database.label) if label >= 0)
    if not found:
        return (
            f"no segment of '{database.name}' lies within one labelled rhythm; "
            "use shorter segments, or lower admit.min_purity"
        )
    return f"no segment has a label of the task {task.name}; the data has {found}"
