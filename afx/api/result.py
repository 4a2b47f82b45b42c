"""What `afx.run` and `afx.sweep` return."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import pandas as pd
from matplotlib.figure import Figure

from afx.evaluation.groups import metrics_by_group
from afx.evaluation.metrics.definitions import leading_metrics
from afx.evaluation.metrics.intervals import flatten_metrics
from afx.evaluation.results import Evaluation
from afx.io.run_format import BY_SUBJECT, TEST, VALIDATION, Artifact
from afx.reports.run.figures import run_figures
from afx.reports.run.summary import as_html, summary
from afx.runs.old_formats import advice
from afx.runs.stored import StoredRun


@dataclass(frozen=True, eq=False, repr=False)
class Result(Evaluation):
    """All that one run found. It prints as `afx run` does, and shows as a table in Jupyter.

    Its `run_id` names it in MLflow, and `exclusions` lists what was left out, and why.

    Example:
        >>> result = afx.run(experiment="cosen")
        >>> result.metrics.loc["auroc"]
        >>> result.by("heart_rate")["sensitivity"]
        >>> result.figures()["roc"].savefig("roc.pdf")
    """

    _stored_summary: str | None = None

    def __repr__(self) -> str:
        return self._stored_summary or summary(self)

    def _repr_html_(self) -> str:
        return as_html(self)

    def by(self, attribute: str, edges: Sequence[float] | None = None) -> pd.DataFrame:
        """The metrics of each group: a row a group, a column a metric.

        The limits of each 95 % interval stand under `ci_low.<metric>` and `ci_high.<metric>`.
        Numbers are cut into usual bands, or at `edges`.
        """
        return metrics_by_group(self.test, attribute, edges)

    def figures(self) -> dict[str, Figure]:
        """Matplotlib figures by name: `confusion_matrix`, `roc`, `precision_recall` and more."""
        return dict(run_figures(self))

    def metrics_of(self, part: str) -> pd.DataFrame:
        """The metrics of one tested part: "" for the test, `validation` or `by_subject`."""
        return self.metric_tables[part]

    @property
    def attributes(self) -> pd.DataFrame | None:
        """What is known of each tested record, with a row for each minute of a long one."""
        return self.test.attributes

    @property
    def notes(self) -> list[str]:
        """What the run had to say beside its metrics."""
        return self.caveats.notes

    @property
    def predictions(self) -> pd.DataFrame:
        """A row for each tested segment, with its label, its call and its probabilities."""
        return self.test.predictions

    @property
    def reference(self) -> pd.DataFrame | None:
        """The annotated rhythms of the tested records; None where segments were sampled."""
        return self.test.reference

    @property
    def metrics(self) -> pd.DataFrame:
        """`value`, `low` and `high` (the 95 % interval) of each metric."""
        return self.metrics_of(TEST)

    @property
    def predictions_by_subject(self) -> pd.DataFrame | None:
        """For a protocol that leaks, the predictions of a repeat with subjects kept apart."""
        return self.outcomes[BY_SUBJECT].predictions if BY_SUBJECT in self.outcomes else None

    @property
    def metrics_by_subject(self) -> pd.DataFrame | None:
        """For a protocol that leaks, the metrics of a repeat with subjects kept apart."""
        return self.metric_tables.get(BY_SUBJECT)

    @property
    def predictions_validation(self) -> pd.DataFrame | None:
        """The predictions on the validation part, if the protocol has one."""
        return self.outcomes[VALIDATION].predictions if VALIDATION in self.outcomes else None

    @property
    def metrics_validation(self) -> pd.DataFrame | None:
        """The metrics of the validation part, if the protocol has one."""
        return self.metric_tables.get(VALIDATION)


def new_result(evaluation: Evaluation, stored_summary: str | None = None) -> Result:
    held = {field.name: getattr(evaluation, field.name) for field in fields(evaluation)}
    return Result(**held, _stored_summary=stored_summary)


def stored_result(run: StoredRun) -> Result:
    """The result of a stored run, which prints as the run did."""
    printed = (run.text(Artifact.SUMMARY) or "").rstrip()
    told = printed and "\n\n".join([printed, *advice(run.id, run.old_scoring)])
    return new_result(run.evaluation(), told)


class Results(list[Result]):
    """The results of a sweep, in the order of its jobs. In Jupyter it shows as its `table`."""

    @property
    def table(self) -> pd.DataFrame:
        """A row for each job, with its leading metrics and their 95 % intervals."""
        rows = []
        for result in self:
            leading = result.metrics.loc[leading_metrics(result.metrics["value"].to_dict())]
            about = {"run_id": result.run_id, "leaks": result.leaks, "simulated": result.simulated}
            rows.append({"name": result.name} | about | flatten_metrics(leading))
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        return repr(self._brief())

    def _repr_html_(self) -> str:
        return str(self._brief().to_html())

    def _brief(self) -> pd.DataFrame:
        return self.table.filter(regex="^(?!ci_|run_id)").round(3)
