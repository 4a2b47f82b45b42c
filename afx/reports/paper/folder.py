"""The files of `afx compare --paper`. Each group of runs gets its own, under its number."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from afx.errors import UsageError
from afx.files import write_text
from afx.io.text_tables import csv_text, with_interval
from afx.reports.latex import escape, latex_table
from afx.reports.paper.figures import defined_metrics, draw_curves, draw_intervals
from afx.reports.paper.methods import methods_of
from afx.reports.paper.names import method_names, metric_name, words
from afx.reports.paper.plugin_text import PluginDescriber
from afx.runs.comparison.leaderboard import Leaderboard, Row

_MARK = "% Written by afx compare --paper, which replaces this file and those that it names.\n"
_OURS = re.compile(r"(table|intervals|curves)-\d+\.(tex|csv|pdf|svg)|methods\.tex|references\.bib")
_LEGEND = (
    "Brackets hold 95 % intervals over subjects. p is from a paired test against the first method, "
    "with Holm's correction."
)
_METRICS = ("sensitivity", "specificity", "auroc")
_DOCUMENT = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{graphicx}
\begin{document}
\section*{Methods}
\input{methods}
PARTS
\clearpage
BIBLIOGRAPHY
\end{document}
"""


def write_paper(boards: list[Leaderboard], folder: Path) -> list[str]:
    """Writes a paper's files, and returns a note on each reference that could not be found."""
    _clear(folder)
    write_text(folder / "paper.tex", _MARK)
    describer, methods, parts = PluginDescriber(), [], []
    for number, board in enumerate(boards, 1):
        names = method_names(board)
        heading = rf"\subsection*{{Table {number}: {escape(_title(board))}}}" + "\n"
        methods.append(heading * (len(boards) > 1) + methods_of(board, names, describer))
        parts += _write_group(board, names, number, folder)
    references = describer.bibliography.text()
    ending = "\\bibliographystyle{plain}\n\\bibliography{references}" * bool(references)
    document = _DOCUMENT.replace("BIBLIOGRAPHY", ending).replace("PARTS", "\n".join(parts))
    write_text(folder / "methods.tex", "\n\n".join(methods) + "\n")
    write_text(folder / "references.bib", references)
    write_text(folder / "paper.tex", _MARK + document)
    absent, unknown = sorted(describer.absent), sorted(describer.bibliography.unknown)
    return [
        *(f"The {it} cannot be built here, so it has no references" for it in absent),
        *(f"No references.bib has the key '{it}'" for it in unknown),
    ]


def _clear(folder: Path) -> None:
    """Removes an earlier call's files. It refuses if a manuscript has its own of those names."""
    main = folder / "paper.tex"
    old = [path for path in folder.iterdir() if _OURS.fullmatch(path.name)]
    is_ours = main.is_file() and main.read_text("utf-8", "replace").startswith(_MARK)
    if not is_ours and (clash := [*old, *[main] * main.exists()]):
        raise UsageError(
            f"--paper {folder}: afx did not write its {clash[0].name}; choose another folder"
        )
    for path in old:
        path.unlink()


def _write_group(
    board: Leaderboard, names: Mapping[Row, str], number: int, folder: Path
) -> list[str]:
    """Writes a board's table and figures, and returns the LaTeX that shows them."""
    metrics = defined_metrics(board, board.metric, *_METRICS)
    title = _title(board)
    notes = (note for note in board.notes if not note.startswith("Ranked apart"))
    caption = " ".join([f"{title}.", _LEGEND, *notes])
    table = latex_table(_cells(names, metrics), caption, wraps=True)
    write_text(folder / f"table-{number}.tex", f"{table}\n")
    write_text(folder / f"table-{number}.csv", csv_text(_numbers(names, metrics)))
    stems = []
    if metrics:
        draw_intervals(board, names, title, folder / f"intervals-{number}")
        stems.append(f"intervals-{number}")
    if "auroc" in metrics:
        draw_curves(names, title, folder / f"curves-{number}")
        stems.append(f"curves-{number}")
    figures = (
        rf"\begin{{center}}\includegraphics[width=\linewidth,height=0.9\textheight,keepaspectratio]{{{it}}}\end{{center}}"
        for it in stems
    )
    return [rf"\input{{table-{number}}}", *figures]


def _title(board: Leaderboard) -> str:
    job = board.rows[0].job
    data, tested = job.params["dataset"], job.params["test_dataset"]
    where = f"on {data}" if tested == "None" else f"trained on {data} and tested on {tested}"
    task = words(job.params["task"]).replace("af ", "AF ").replace(" vs ", " against ")
    flags = {"simulated data": job.simulated, "subjects in both training and test": job.leaks}
    told = ", ".join(flag for flag, applies in flags.items() if applies)
    return f"{task}, {words(where)}" + f" ({told})" * bool(told)


def _cells(names: Mapping[Row, str], metrics: list[str]) -> list[list[str]]:
    rows = [["#", "Method", *map(metric_name, metrics), "p"]]
    for rank, (row, name) in enumerate(names.items(), 1):
        p = "" if row.p_holm is None else "<0.001" if row.p_holm < 0.001 else f"{row.p_holm:.3f}"
        rows.append([str(rank), name, *(with_interval(*row.job.estimate(it)) for it in metrics), p])
    return rows


def _numbers(names: Mapping[Row, str], metrics: list[str]) -> pd.DataFrame:
    rows = []
    for row, name in names.items():
        numbers = {
            metric + side: number
            for metric in metrics
            for side, number in zip(("", "_low", "_high"), row.job.estimate(metric), strict=True)
        }
        about = {it: row.job.metrics.get(it, math.nan) for it in ("subjects", "af_subjects")}
        rows.append(
            {"method": name, **numbers, "p_holm": row.p_holm, **about, "run_id": row.job.id}
        )
    return pd.DataFrame(rows)
