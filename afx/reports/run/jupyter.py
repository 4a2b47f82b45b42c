"""A job's findings as Jupyter shows them."""

from html import escape

from afx.evaluation.findings import Findings
from afx.reports.groups import shortfall_line
from afx.reports.run.summary import head_lines, metric_cells


def as_html(findings: Findings) -> str:
    title, *caveats = head_lines(findings)
    head, *body = metric_cells(findings)
    notes = [*map(shortfall_line, findings.shortfalls), *findings.caveats.notes]
    return "".join(
        [
            f"<p><strong>{escape(title)}</strong><br>{_lines(caveats)}</p>",
            f"<table><thead>{_row('th', head)}</thead><tbody>",
            *(_row("td", cells) for cells in body),
            "</tbody></table>",
            f"<p>{_lines([*notes, *findings.differences, f'MLflow run {findings.run_id}'])}</p>",
        ]
    )


def _lines(lines: list[str]) -> str:
    return "<br>".join(map(escape, lines))


def _row(tag: str, cells: list[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
