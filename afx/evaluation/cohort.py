"""The rows of a database that take part in a task."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from afx.data.arrays import Array
from afx.data.folds import class_counts
from afx.data.record import LABELS
from afx.data.table import Table
from afx.data.training import Training
from afx.errors import AfxError
from afx.evaluation.task import OUTSIDE, Task
from afx.extraction.database import Database


@dataclass(frozen=True, eq=False)
class Cohort:
    database: Database
    task: Task
    rows: Array

    @classmethod
    def of(cls, database: Database, task: Task, seed: int) -> "Cohort":
        kept = task.sampled(task.class_of_label[database.label], seed)
        if not kept.any():
            found = ", ".join(LABELS[label] for label in np.unique(database.label))
            raise AfxError(f"no segment has a label of the task {task.name}; the data has {found}")
        return cls(database, task, np.flatnonzero(kept).astype(np.int32))

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, mask: Array) -> "Cohort":
        return replace(self, rows=self.rows[mask])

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
        names = [entry.subject for entry in self.database.entries]
        distinct, of_record = np.unique(names, return_inverse=True)
        return distinct, of_record.astype(np.int32)

    def amounts(self) -> Array:
        """(subjects, classes): how much of each class a subject has, to balance folds by.

        Annotated seconds rather than segments, so that every method meets the same folds.
        """
        amounts = np.zeros((len(self.subject_names), len(self.task.classes)))
        if self.task.samples:
            counts = class_counts(self.subjects, self.labels, len(self.task.classes))
            amounts[: len(counts)] = counts
            return amounts
        seconds = np.array(self.database.label_seconds)
        for label, index in enumerate(self.task.class_of_label):
            if index != OUTSIDE:
                np.add.at(amounts[:, index], self._subject_index[1], seconds[:, label])
        return amounts

    def training(self) -> Training:
        return Training(self.table, self.labels, self.subjects, tuple(self.task.classes))
