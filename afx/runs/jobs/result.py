"""What `afx.run` returns."""

from collections.abc import Sequence

import pandas as pd

from afx.evaluation.findings import BY_SUBJECT, VALIDATION, Findings
from afx.evaluation.groups import figures_by
from afx.reports.run.summary import summary


class Result(Findings):
    """Printing it gives the summary that `afx run` shows."""

    def __repr__(self) -> str:
        return summary(self)

    def by(self, attribute: str, edges: Sequence[float] | None = None) -> pd.DataFrame:
        """The figures of each group: a row a group, a column a metric.

        The limits of each 95 % interval stand under `ci_low.<metric>` and `ci_high.<metric>`.
        Numbers are cut into usual bands, or at `edges`.
        """
        return figures_by(self.test, attribute, edges)

    @property
    def attributes(self) -> pd.DataFrame | None:
        """What is known of each tested record, with a row for each minute of a long one."""
        return self.test.attributes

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
