"""Leaderboards as text, JSON, CSV and LaTeX."""

import json
import math
from typing import Any

import pandas as pd

from afx.io.text_tables import columns, csv_text, with_interval, without_nan
from afx.reports.latex import latex_table
from afx.runs.comparison.leaderboard import Leaderboard, Row
from afx.runs.comparison.seeds import spread

WIDENED = (
    "The interval of a difference leaves room for patients unlike those seen, so it may hold 0 "
    "where p is small."
)
LEGEND = (
    "Intervals are 95 %, over subjects. p is from a paired, two-sided test against the best run, "
    "with Holm's correction for all pairs of runs, since the best was chosen from the same data. "
    f"{WIDENED} Coverage is the share of the annotated time that was judged."
)

_BESIDE = ("sensitivity", "specificity", "auroc", "episode_sensitivity", "false_episodes_per_day")
_FOR_PROGRAMS = (
    *("accuracy", "balanced_accuracy", "ppv", "f1", *_BESIDE),
    *("duration_sensitivity", "duration_ppv", "episode_ppv", "subjects", "af_subjects"),
)
_SHORT = {"episode_sensitivity": "episodes found", "false_episodes_per_day": "false a day"}


def paired_cells(row: Row) -> list[str]:
    """The difference and the p of a row's paired test, for people."""
    p = "" if row.p_holm is None else f"{row.p_holm:.3f}"
    if (test := row.paired) is None:
        return ["", p]
    form = "+.3f" if max(abs(test.low), abs(test.high)) <= 1 else "+.1f"
    return [f"{test.difference:{form}} ({test.low:{form}} to {test.high:{form}})", p]


def paired_fields(row: Row) -> dict[str, Any]:
    """A row's paired test, for programs."""
    test = row.paired
    return {
        "difference": test and test.difference,
        "difference_low": test and test.low,
        "difference_high": test and test.high,
        "p": test and test.p,
        "p_holm": row.p_holm,
    }


def on_the_best(board: Leaderboard) -> list[str]:
    if board.corrected is None:
        return []
    best = with_interval(board.rows[0].job.estimate(board.metric)[0])
    return [
        f"The best of these {board.corrected.among} has {best}; corrected for having been chosen, "
        f"{with_interval(*board.corrected[:3])}."
    ]


def _metric_cell(row: Row, metric: str) -> str:
    estimate, deviation = with_interval(*row.job.estimate(metric)), spread(row.job, metric)
    if math.isnan(deviation):
        return estimate
    return f"{estimate}, SD {with_interval(deviation)} over {len(row.job.runs)} seeds"


def cells(board: Leaderboard) -> list[list[str]]:
    """The header and the rows of a board, for people."""
    beside = [
        name
        for name in _BESIDE
        if name != board.metric and any(not math.isnan(r.job.estimate(name)[0]) for r in board.rows)
    ]
    titles = [_SHORT.get(name, name) for name in beside]
    table = [["#", "run", "options", board.metric, "against the best", "p", *titles, "coverage"]]
    for rank, row in enumerate(board.rows, 1):
        label = row.label + " (old scoring)" * bool(row.job.old_scoring)
        ranked_by = [_metric_cell(row, board.metric), *paired_cells(row)]
        others = (with_interval(row.job.estimate(name)[0]) for name in (*beside, "coverage"))
        table.append([str(rank), row.job.id[:8], label, *ranked_by, *others])
    return table


def as_text(boards: list[Leaderboard], notes: list[str]) -> str:
    parts = [_board_text(board, cells(board)) for board in boards]
    return "\n\n".join([*parts, "\n".join([LEGEND, *notes])])


def ranking(boards: list[Leaderboard]) -> str:
    """Formats the boards for the end of a sweep, without the columns of the paired tests."""
    return "\n\n".join(_board_text(b, [row[:4] + row[6:] for row in cells(b)]) for b in boards)


def _board_text(board: Leaderboard, table: list[list[str]]) -> str:
    head = columns([[board.title], *([note] for note in board.notes)])
    return "\n".join([head, columns(table), *on_the_best(board)])


def _record(board: Leaderboard, rank: int, row: Row) -> dict[str, Any]:
    test, metrics = row.paired, row.job.metrics
    record = {
        "rank": rank,
        "run_id": row.job.id,
        "name": row.job.name,
        "method": row.job.method,
        "options": row.options,
        "metric": board.metric,
        **dict(zip(("value", "low", "high"), row.job.estimate(board.metric), strict=True)),
        "seeds": len(row.job.runs),
        "run_ids": [run.id for run in row.job.runs],
        "seed_sd": spread(row.job, board.metric),
        "corrected": board.corrected.value if board.corrected and rank == 1 else None,
        **paired_fields(row),
        "shared_records": test and test.records,
        "records": int(metrics["records"]),
        "segments": int(metrics["segments"]),
        # A run without a reference knows only which records it tested.
        "coverage": metrics.get("coverage", metrics["records"] / max(1, board.records)),
        "old_scoring": bool(row.job.old_scoring),
        **{name: metrics.get(name) for name in _FOR_PROGRAMS},
    }
    return without_nan(record)


def as_json(boards: list[Leaderboard], notes: list[str]) -> str:
    groups = [
        {
            "title": b.title,
            "notes": b.notes,
            "best_corrected": b.corrected and without_nan(b.corrected._asdict()),
            "runs": [_record(b, *ranked) for ranked in enumerate(b.rows, 1)],
        }
        for b in boards
    ]
    return json.dumps({"groups": groups, "notes": notes}, indent=1)


def as_table(boards: list[Leaderboard]) -> pd.DataFrame:
    rows = [
        {
            "group": number,
            "title": board.title,
            **_record(board, rank, row),
            "options": row.label,
            "run_ids": " ".join(run.id for run in row.job.runs),
            "notes": " ".join(board.notes),
        }
        for number, board in enumerate(boards, 1)
        for rank, row in enumerate(board.rows, 1)
    ]
    return pd.DataFrame(rows)


def as_csv(boards: list[Leaderboard], notes: list[str]) -> str:
    return csv_text(as_table(boards)).rstrip("\n")


def as_latex(boards: list[Leaderboard], notes: list[str]) -> str:
    tables = []
    for board in boards:
        rows = [row[:1] + row[2:6] + row[-1:] for row in cells(board)]
        told = [f"{board.title}.", *board.notes, *on_the_best(board), LEGEND]
        tables.append(latex_table(rows, " ".join(told)))
    return "\n\n".join(tables)


FORMATS = {"table": as_text, "json": as_json, "csv": as_csv, "latex": as_latex}
