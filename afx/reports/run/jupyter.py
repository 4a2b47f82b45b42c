"""A job's evaluation as Jupyter shows them."""

from html import escape

from afx.evaluation.results import Evaluation
from afx.reports.groups import shortfall_line
from afx.reports.run.summary import head_lines, metric_cells


def as_html(result: Evaluation) -> str:
    title, *caveats = head_lines(result)
    head, *body = metric_cells(result)
    notes = [*map(shortfall_line, result.shortfalls), *result.caveats.notes]
    return "".join(
        [
            f"<p><strong>{escape(title)}</strong><br>{_lines(caveats)}</p>",
            f"<table><thead>{_row('th', head)}</thead><tbody>",
            *(_row("td", cells) for cells in body),
            "</tbody></table>",
            f"<p>{_lines([*notes, *result.differences, f'MLflow run {result.run_id}'])}</p>",
        ]
    )


def _lines(lines: list[str]) -> str:
    return "<br>".join(map(escape, lines))


def _row(tag: str, cells: list[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
