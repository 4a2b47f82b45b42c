"""A job's evaluation as Jupyter shows it."""

from html import escape

import pandas as pd

from afx.evaluation.results import Evaluation
from afx.reports.groups import shortfall_line
from afx.reports.run.summary import head_lines, metric_cells


def as_html(result: Evaluation) -> str:
    title, *caveats = head_lines(result)
    head, *body = metric_cells(result)
    notes = [*map(shortfall_line, result.shortfalls), *result.caveats.notes]
    return (
        f"<p><strong>{escape(title)}</strong><br>{_lines(caveats)}</p>"
        + str(pd.DataFrame(body, columns=head).to_html(index=False, border=0))
        + f"<p>{_lines([*notes, *result.differences, f'MLflow run {result.run_id}'])}</p>"
    )


def _lines(lines: list[str]) -> str:
    return "<br>".join(map(escape, lines))
