"""What `afx.run` returns."""

import pandas as pd

from afx.evaluation.findings import BY_SUBJECT, VALIDATION, Findings
from afx.reports.summary import summary


class Result(Findings):
    """Printing it gives the summary that `afx run` shows."""

    def __repr__(self) -> str:
        return summary(self)

    @property
    def notes(self) -> list[str]:
        return self.caveats.notes

    @property
    def predictions(self) -> pd.DataFrame:
        return self.test.predictions

    @property
    def reference(self) -> pd.DataFrame | None:
        """The annotated rhythms of the tested records; None where segments were sampled."""
        return self.test.reference

    @property
    def metrics(self) -> pd.DataFrame:
        """`value`, `low` and `high` (the 95 % interval) of each metric."""
        return self.test.metrics

    @property
    def predictions_by_subject(self) -> pd.DataFrame | None:
        """Where the protocol leaks: the same with subjects kept apart."""
        return self.outcomes[BY_SUBJECT].predictions if BY_SUBJECT in self.outcomes else None

    @property
    def metrics_by_subject(self) -> pd.DataFrame | None:
        return self.outcomes[BY_SUBJECT].metrics if BY_SUBJECT in self.outcomes else None

    @property
    def predictions_validation(self) -> pd.DataFrame | None:
        return self.outcomes[VALIDATION].predictions if VALIDATION in self.outcomes else None

    @property
    def metrics_validation(self) -> pd.DataFrame | None:
        return self.outcomes[VALIDATION].metrics if VALIDATION in self.outcomes else None
