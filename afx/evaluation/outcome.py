"""What one test gave: the predictions, the reference, and the figures that follow from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from afx.evaluation.intervals import with_intervals
from afx.evaluation.tallies import Tallies, tally


@dataclass(frozen=True, eq=False)
class Outcome:
    predictions: pd.DataFrame
    reference: pd.DataFrame | None
    """None where segments were sampled, and for runs of format version 1."""

    @cached_property
    def tallies(self) -> Tallies:
        return tally(self.predictions, self.reference)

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
