"""What a job found."""

from dataclasses import dataclass

import pandas as pd

from afx.data.arrays import Array
from afx.pipeline.learning import FittedPipeline
from afx.reports.summary import summary


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Printing it gives the summary that `afx run` shows."""

    run_id: str
    title: str
    predictions: pd.DataFrame
    metrics: pd.DataFrame
    """`value`, `low` and `high` (the 95 % interval) of each metric."""
    predictions_by_subject: pd.DataFrame | None
    metrics_by_subject: pd.DataFrame | None
    """Where the protocol leaks: the same with subjects kept apart."""
    predictions_validation: pd.DataFrame | None
    metrics_validation: pd.DataFrame | None
    exclusions: pd.DataFrame
    feature_tests: pd.DataFrame
    counts: dict[str, float]
    notes: list[str]
    leaks: bool
    simulated: bool
    model: FittedPipeline
    _feature_sample: tuple[dict[str, Array], Array]

    def __repr__(self) -> str:
        return summary(self)
