"""Nested cross-validation: options are chosen on inner folds of each training fold."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from afx.errors import AfxError
from afx.evaluation.cohort import Cohort
from afx.evaluation.cross_validation import CrossValidator, FoldResults
from afx.evaluation.metrics.definitions import choose_objective, lower_is_better, values_of
from afx.evaluation.outcome import Outcome
from afx.evaluation.protocols import EvaluationProtocol, Split, SubjectCV
from afx.notes import collect_notes
from afx.progress import progress

FINAL = "final"
"""In the table of choices, the fold of the model that is saved."""


class Candidate(NamedTuple):
    """One setting of the searched options, with the features that it gives."""

    validator: CrossValidator
    train: Cohort
    test: Cohort


@dataclass(frozen=True)
class Search:
    """A search that chooses among candidates in each fold, by an inner cross-validation."""

    candidates: Mapping[str, Candidate]
    objective: str | None

    def score(self, protocol: EvaluationProtocol) -> tuple[FoldResults, pd.DataFrame]:
        """Tests each fold's choice. It also returns every candidate's inner metric by fold."""
        first = next(iter(self.candidates.values()))
        seed, parts, choices = first.validator.seed, [], []
        splits = enumerate(protocol.splits(first.train, first.test, seed))
        for fold, split in progress("searching", "fold", splits):
            if len(split.test.judged):
                choices.append(self._tried(split.train, str(fold)))
                best = self._best_of(choices[-1])
                parts.append(best.validator.score_split(_for(best, split), fold=fold))
        if not protocol.tests_everyone:
            return parts[0], choices[0]
        everyone = protocol.trained_part(first.train, seed)
        choices.append(self._tried(everyone, FINAL))
        best = self._best_of(choices[-1])
        model = best.validator.fit_on_all(best.train.of_records(everyone.records))
        selections = {fold: names for part in parts for fold, names in part.selections.items()}
        scored = FoldResults(Outcome.of_all([it.test for it in parts]), None, model, {}, selections)
        return scored, pd.concat(choices, ignore_index=True)

    def _best_of(self, choices: pd.DataFrame) -> Candidate:
        return self.candidates[choices["options"][choices["chosen"]].item()]

    def _tried(self, train: Cohort, fold: str) -> pd.DataFrame:
        rows = []
        for options, candidate in self.candidates.items():
            validator, own = candidate.validator, candidate.train.of_records(train.records)
            quiet = replace(validator, log=lambda name, value, step: None)
            with collect_notes():  # The fit that counts will tell them.
                values = values_of(
                    quiet.score(SubjectCV(validator.inner.folds), own, own).test.tallies
                )
            metric = choose_objective(values, self.objective)
            rows.append(
                {"fold": fold, "options": options, "metric": metric, "value": values[metric]}
            )
        table = pd.DataFrame(rows)
        if table["value"].isna().all():
            raise AfxError(f"{metric} is undefined on the inner folds, so nothing can be chosen")
        best = table["value"].idxmin() if lower_is_better(metric) else table["value"].idxmax()
        return table.assign(chosen=np.arange(len(table)) == best)


def _for(candidate: Candidate, split: Split) -> Split:
    """Applies a split of the records to a candidate's own rows."""
    return Split(
        candidate.train.of_records(split.train.records),
        candidate.test.of_records(split.test.records),
        split.validation and candidate.train.of_records(split.validation.records),
    )
