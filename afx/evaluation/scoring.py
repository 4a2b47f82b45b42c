"""Fitting and predicting, split by split."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from afx.errors import AfxError
from afx.evaluation.cohort import Cohort
from afx.evaluation.predictions import prediction_table
from afx.evaluation.protocols import Split
from afx.notes import note
from afx.pipeline.learning import FittedPipeline, Pipeline
from afx.progress import progress


@dataclass(frozen=True)
class Scored:
    predictions: pd.DataFrame
    validation: pd.DataFrame | None
    only_fit: FittedPipeline | None
    """The fitted pipeline, if there was just one split."""


@dataclass(frozen=True)
class Scorer:
    pipeline: Pipeline
    seed: int
    workers: int
    log: Callable[[str, float, int], None]

    def fit(self, name: str, train: Cohort, validation: Cohort | None = None) -> FittedPipeline:
        training = replace(
            train.training(),
            seed=self.seed,
            workers=self.workers,
            log=lambda key, value, step: self.log(f"{name}.{key}", value, step),
            validation=validation.training() if validation else None,
        )
        return self.pipeline.fit(training, train.database.owners)

    def score(self, splits: Iterable[Split], whole: Cohort, prefix: str = "") -> Scored:
        """Predictions for the rows of `whole` that some split tests."""
        folds = np.full(len(whole), -1, dtype=np.int16)
        probabilities = np.empty((len(whole), len(whole.task.classes)), dtype=np.float32)
        validation, fitted, fits = None, None, 0
        for fold, split in enumerate(progress("fitting", "fold", splits)):
            if not len(split.test):
                continue
            _require_every_class(split, fold)
            fitted = self.fit(f"{prefix}fold{fold}", split.train, split.validation)
            fits = fold + 1
            places = np.searchsorted(whole.rows, split.test.rows)
            folds[places], probabilities[places] = fold, fitted.predict(split.test.table)
            if (part := split.validation) is not None:
                zeros = np.zeros(len(part), dtype=np.int16)
                validation = prediction_table(part, zeros, fitted.predict(part.table))
        tested = folds >= 0
        if not tested.any():
            raise AfxError("the test part has no segments; use more records or a larger share")
        predictions = prediction_table(whole.take(tested), folds[tested], probabilities[tested])
        return Scored(predictions, validation, fitted if fits == 1 else None)


def _require_every_class(split: Split, fold: int) -> None:
    task = split.train.task
    counts = np.bincount(split.train.labels, minlength=len(task.classes))
    for index, name in enumerate(task.classes):
        if counts[index]:
            continue
        nowhere = not (task.class_of_label[split.train.database.label] == index).any()
        if nowhere and name != "af" and np.count_nonzero(counts) >= 2:
            note(f"the training data has no '{name}' segments, so that class is never predicted")
            continue
        holders = split.test.subject_names[
            np.unique(split.test.subjects[split.test.labels == index])
        ]
        cause = "the training data has none"
        if len(holders) and split.test.database is split.train.database:
            cause = f"the subjects that have any ({', '.join(holders[:5])}) are in its test part"
        raise AfxError(
            f"fold {fold} has no '{name}' segments to learn from: {cause}. Use more records, "
            f"or a task without that class (this one is {task.name}; try task=af_vs_rest)"
        )
