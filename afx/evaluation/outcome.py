"""What one test gave: the predictions, the reference, and the metrics that follow from them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from afx.evaluation.metrics.definitions import needs_reference, needs_scores, tallies_behind
from afx.evaluation.metrics.intervals import with_intervals
from afx.evaluation.metrics.tallies import Tallies, tally
from afx.evaluation.tables.predictions import concat_tables


@dataclass(frozen=True, eq=False)
class Outcome:
    """The tables of one tested part of a run, and the metrics that follow from them."""

    predictions: pd.DataFrame
    reference: pd.DataFrame | None
    """None where segments were sampled, and for runs of format version 1."""
    unscored: pd.DataFrame | None = None
    """The calls on the tested records' other segments, whose `label` is empty. None without a
    reference, and for runs of format version 2."""
    attributes: pd.DataFrame | None = None
    """What is known of each stretch of the tested records; None before format version 3."""

    @classmethod
    def of_all(cls, parts: Sequence["Outcome"]) -> "Outcome":
        """Joins the outcomes of tests on different records."""

        def whole(tables: Sequence[pd.DataFrame | None]) -> pd.DataFrame | None:
            return None if tables[0] is None else concat_tables(*tables)

        return cls(*map(whole, zip(*(part._tables for part in parts), strict=True)))

    @property
    def _tables(self) -> list[pd.DataFrame | None]:
        return [self.predictions, self.reference, self.unscored, self.attributes]

    @property
    def judged(self) -> pd.DataFrame:
        """Every segment that was called, in no particular order."""
        if self.unscored is None or not len(self.unscored):
            return self.predictions
        return concat_tables(self.predictions, self.unscored)

    @cached_property
    def truth(self) -> pd.DataFrame:
        """The reference or, where there is none, the labels of the judged segments."""
        if self.reference is not None:
            return self.reference
        rows = self.predictions[["subject", "record", "start_s", "end_s", "label"]]
        return rows.assign(rhythm=rows["label"])

    def of_records(self, records: Collection[str]) -> "Outcome":
        def part(table: pd.DataFrame | None) -> pd.DataFrame | None:
            return None if table is None else table[table["record"].isin(records)]

        return Outcome(*map(part, self._tables))

    @cached_property
    def tallies(self) -> Tallies:
        return tally(self.predictions, self.reference, self.judged)

    def tallies_for(self, metrics: Sequence[str]) -> Tallies:
        """Counts just what these metrics need. Ranks and recordings take most of the time."""
        if any(map(needs_reference, metrics)):
            reference, judged = self.reference, self.judged
        else:
            reference = judged = None
        found = tally(self.predictions, reference, judged, any(map(needs_scores, metrics)))
        needed = tallies_behind(metrics)
        return replace(found, by_name={k: v for k, v in found.by_name.items() if k in needed})

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """`value`, `low` and `high` (the 95 % interval) of each metric."""
        return with_intervals(self.tallies)

    @cached_property
    def counts(self) -> dict[str, int]:
        """How much was tested. Subjects and records without a judged segment count too."""
        tested = self.predictions if self.reference is None else self.reference.dropna()
        is_af = self.predictions["label"] == "af"
        kinds_in_fold = is_af.groupby(self.predictions["fold"]).agg(["min", "max"])
        return {
            "subjects": tested["subject"].nunique(),
            "af_subjects": tested["subject"][tested["label"] == "af"].nunique(),
            "records": self.predictions["record"].nunique(),
            "segments": len(self.predictions),
            "folds": len(kinds_in_fold),
            "folds_with_both": int(np.sum(kinds_in_fold["min"] != kinds_in_fold["max"])),
        }
