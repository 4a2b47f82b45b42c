"""Holding training subjects out, so that what is tuned on them meets honest predictions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from afx.data.folds import balanced_parts, class_counts
from afx.errors import AfxError
from afx.evaluation.cohort import Cohort
from afx.evaluation.protocols import Split


@dataclass(frozen=True)
class InnerFolds:
    """The options for cross-validation among the training subjects of a fold."""

    folds: Annotated[int, Field(ge=2, le=100)] = 3
    """The training subjects are dealt into this many folds."""
    fits: Annotated[int, Field(ge=1)] | None = None
    """Hold out only this many of them, for a classifier that is slow to fit. By default all."""

    def splits(self, train: Cohort, seed: int) -> Iterator[Split]:
        counts = class_counts(train.subjects, train.labels, len(train.task.classes))
        present = np.flatnonzero(counts.any(axis=1))
        if len(present) < 2:
            raise AfxError("inner folds need two subjects in each training fold")
        folds = min(self.folds, len(present))
        parts = np.full(len(train.subject_names), -1)
        parts[present] = balanced_parts(counts[present], [1.0] * folds, seed)
        for fold in range(folds)[: self.fits]:
            yield Split(train.of_subjects(parts != fold), train.of_subjects(parts == fold))
