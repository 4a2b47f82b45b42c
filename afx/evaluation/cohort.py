"""The rows of a database that take part in a task."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from afx.data.arrays import Array
from afx.data.folds import class_counts
from afx.data.labels import LABELS
from afx.data.people import People
from afx.data.table import Table
from afx.data.training import Training
from afx.errors import NothingToJudge
from afx.evaluation.task import OUTSIDE, Task
from afx.pipeline.extraction.dataset import ExtractedDataset, RecordFacts


@dataclass(frozen=True, eq=False)
class Cohort:
    """The segments of an extracted dataset that take part in a task, or in one fold of it."""

    database: ExtractedDataset
    task: Task
    rows: Array
    whole_records: Array | None
    """The records that these rows stand for, even those left without a row, as a mask over the
    database's. None where rows were drawn one by one, so that no record is whole."""
    unscored: Array
    """The other rows of those records, which span a change of rhythm or lie outside the task.
    Nothing learns from them and no metric of segments counts them, but episodes hold them."""
    set_aside: dict[str, str] = field(default_factory=dict)
    """The records that the protocol has no place for, with the reason."""

    @classmethod
    def of(cls, database: ExtractedDataset, task: Task, seed: int) -> "Cohort":
        kept = task.sampled(task.classes_of(database.label), seed)
        if not kept.any():
            raise NothingToJudge(_why_empty(database, task))
        rows = np.flatnonzero(kept).astype(np.int32)
        if task.samples:
            return cls(database, task, rows, None, rows[:0])
        in_task = {label for labels in task.classes.values() for label in labels}
        is_scored = np.array(
            [any(r.label in in_task for r in source.rhythms) for source in database.sources]
        )
        unscored = np.flatnonzero(~kept & is_scored[database.record]).astype(np.int32)
        return cls(database, task, rows, np.ones(len(database.sources), dtype=bool), unscored)

    def __len__(self) -> int:
        return len(self.rows)

    def of_rows(self, mask: Array) -> "Cohort":
        return replace(self, rows=self.rows[mask], whole_records=None, unscored=self.unscored[:0])

    def of_subjects(self, mask: Array) -> "Cohort":
        """Keeps some subjects. `mask` has a place for each of `subject_names`."""
        return self.of_records(mask[self._subject_index[1]])

    def of_records(self, mask: Array) -> "Cohort":
        """Keeps some records. `mask` has a place for each of the database's records."""
        whole = None if self.whole_records is None else self.whole_records & mask
        rows, unscored = (it[mask[self.database.record[it]]] for it in (self.rows, self.unscored))
        return replace(self, rows=rows, whole_records=whole, unscored=unscored)

    @property
    def records(self) -> Array:
        """A mask over the database's records: those that are whole here, or else have a row."""
        return self._has_row if self.whole_records is None else self.whole_records

    @property
    def _has_row(self) -> Array:
        rows = np.bincount(self.database.record[self.rows], minlength=len(self.database.sources))
        return np.asarray(rows > 0)

    @cached_property
    def judged(self) -> Array:
        """The rows that a test of this cohort needs calls on, in order."""
        return np.sort(np.append(self.rows, self.unscored)) if len(self.unscored) else self.rows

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
        """Each row's subject, as a place in `subject_names`."""
        return self.subjects_of(self.rows)

    def subjects_of(self, rows: Array) -> Array:
        return np.asarray(self._subject_index[1][self.database.record[rows]])

    @cached_property
    def _subject_index(self) -> tuple[Array, Array]:
        names = [source.subject for source in self.database.sources]
        distinct, of_record = np.unique(names, return_inverse=True)
        return distinct, of_record.astype(np.int32)

    @property
    def sources(self) -> list[RecordFacts]:
        """The records that have a row here."""
        return [self.database.sources[place] for place in np.flatnonzero(self._has_row)]

    def people(self) -> People:
        """Everyone who has a row here, under every name that the database knows them by."""
        subjects = {source.subject for source in self.sources}
        sources = [source for source in self.database.sources if source.subject in subjects]
        names = (name for source in sources for name in source.names)
        return People.named(names, (source.dataset for source in sources))

    def amounts(self) -> Array:
        """Measures each subject's amount of each class, as (subjects, classes), to balance folds.

        Annotated seconds rather than segments, so that every method meets the same folds.
        """
        amounts = np.zeros((len(self.subject_names), len(self.task.classes)))
        if self.task.samples and len(self):
            counts = class_counts(self.subjects, self.labels, len(self.task.classes))
            amounts[: len(counts)] = counts
            return amounts
        class_of = dict(zip(LABELS, self.task.class_of_label.tolist(), strict=True))
        for record in np.flatnonzero(self.records):
            subject = self._subject_index[1][record]
            for rhythm in self.database.sources[record].rhythms:
                if class_of[rhythm.label] != OUTSIDE:
                    amounts[subject, class_of[rhythm.label]] += rhythm.end_s - rhythm.start_s
        return amounts

    def training(self) -> Training:
        classes, rates = tuple(self.task.classes), self.database.steps_per_s
        return Training(self.table, self.labels, self.subjects, classes, steps_per_s=rates)

    def training_with_copies(self) -> Training:
        """Returns the training set, with the augmented copies of the records that have a row."""
        database, copies = self.database, self.database.copies
        if not len(copies.record):
            return self.training()
        classes = self.task.classes_of(copies.label)
        chosen = np.flatnonzero(self._has_row[copies.record] & (classes != OUTSIDE))
        return Training(
            database.table.take(np.append(self.rows, len(database.record) + chosen)),
            np.append(self.labels, classes[chosen]),
            np.append(self.subjects, self._subject_index[1][copies.record[chosen]]),
            tuple(self.task.classes),
            is_copy=np.arange(len(self) + len(chosen)) >= len(self),
            steps_per_s=database.steps_per_s,
        )


def _why_empty(database: ExtractedDataset, task: Task) -> str:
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
