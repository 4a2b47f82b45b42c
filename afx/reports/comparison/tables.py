"""Leaderboards as text, JSON, CSV and LaTeX."""

import json
import math
from typing import Any

import pandas as pd

from afx.io.text_tables import (
    column_widths,
    columns,
    csv_text,
    paragraphs,
    table_width,
    terminal_width,
    with_interval,
    without_nan,
)
from afx.reports.comparison import effect_tables
from afx.reports.latex import latex_table
from afx.runs.comparison.groups import spread
from afx.runs.comparison.leaderboard import Leaderboard
from afx.runs.comparison.options import options_of, typed, varying_options
from afx.runs.comparison.rows import Row

UNADJUSTED = (
    "The interval of a difference is that of its own test, before the adjustment, so it may "
    "exclude 0 where p is above 0.05."
)

_BESIDE = ("sensitivity", "specificity", "auroc", "episode_sensitivity", "false_episodes_per_day")
_FOR_PROGRAMS = (
    *("accuracy", "balanced_accuracy", "ppv", "f1", *_BESIDE),
    *("duration_sensitivity", "duration_ppv", "episode_ppv", "subjects", "af_subjects"),
)
_WIDTH_IN_A_PIPE = 120
_SHORT = {"episode_sensitivity": "episodes found", "false_episodes_per_day": "false a day"}


def paired_cells(row: Row) -> list[str]:
    """The difference and the p of a row's paired test, for people."""
    if (test := row.paired) is None:
        return ["", ""]
    form = "+.3f" if max(abs(test.low), abs(test.high)) <= 1 else "+.1f"
    p = "<0.001" if test.p_adjusted < 0.001 else f"{test.p_adjusted:.3f}"
    return [f"{test.difference:{form}} ({test.low:{form}} to {test.high:{form}})", p]


def paired_fields(row: Row) -> dict[str, Any]:
    """A row's paired test, for programs."""
    test = row.paired
    return {
        "difference": test and test.difference,
        "difference_low": test and test.low,
        "difference_high": test and test.high,
        "p": test and test.p,
        "p_adjusted": test and test.p_adjusted,
        "p_holm": test and test.p_adjusted,  # Released programs read it under this name.
    }


def legend(boards: list[Leaderboard]) -> str:
    family = (
        "best run, adjusted for all pairs of runs, since the best was chosen from the same data"
    )
    if any(board.baseline for board in boards):
        family = "baseline, adjusted for the number of runs"
    kind = "BCa bootstrap" if boards[0].request.interval == "bootstrap" else "cautious"
    return (
        f"Intervals are 95 % {kind} ones, over subjects. p is from a paired, two-sided permutation "
        f"test against the {family}. {UNADJUSTED} Coverage is the share of the annotated time that "
        "was judged."
    )


def on_the_choice(board: Leaderboard) -> list[str]:
    """Says what is not shown, and what the best run is worth once its choice is allowed for."""
    lines, runs = [], len(board.pool)
    if hidden := runs - len(board.rows):
        lines.append(f"Not shown: {hidden} of the {runs} runs. The statistics allow for them.")
    if board.corrected:
        best = with_interval(board.rows[0].job.estimate(board.metric)[0])
        which = f"The best of these {runs}" if board.rows[0] is board.pool[0] else "The best shown"
        lines.append(
            f"{which} has {best}; corrected for having been chosen, "
            f"{with_interval(*board.corrected[:3])}."
        )
        if board.corrected.among < runs:
            lines.append(
                f"That choice was among {board.corrected.among} different results: runs with equal "
                "results count once, and those without a sound one not at all."
            )
    return lines


def estimate_cell(row: Row, metric: str) -> str:
    estimate, deviation = with_interval(*row.job.estimate(metric)), spread(row.job, metric)
    if math.isnan(deviation):
        return estimate
    return f"{estimate}, SD {with_interval(deviation)} over {len(row.job.runs)} seeds"


def _further_metrics(board: Leaderboard) -> list[str]:
    shown = board.defined([*(board.request.metrics or _BESIDE), "coverage"])
    return [name for name in shown if name != board.metric]


def cells(board: Leaderboard, with_tests: bool = True) -> list[list[str]]:
    """The header and the rows of a board, for people. Chosen metrics come with their intervals."""
    beside = _further_metrics(board)
    tests = [f"against the {'baseline' if board.baseline else 'best'}", "p"] * with_tests
    titles = [_SHORT.get(name, name) for name in beside]
    table = [["#", "run", "options", board.metric, *tests, *titles]]
    for row in board.rows:
        flags = " (baseline)" * (row is board.baseline) + " (old scoring)" * bool(
            row.job.old_scoring
        )
        ranked_by = [estimate_cell(row, board.metric), *paired_cells(row) * with_tests]
        others = (
            with_interval(*row.job.estimate(name)[: 3 if name in board.request.metrics else 1])
            for name in beside
        )
        table.append([str(row.rank), row.job.id[:8], row.label + flags, *ranked_by, *others])
    return table


def board_text(board: Leaderboard, with_tests: bool = True) -> str:
    """A board for the terminal. Further metrics that nobody asked for show only if they fit."""
    table, width = cells(board, with_tests), terminal_width(_WIDTH_IN_A_PIPE)
    kept, widths = len(table[0]), column_widths(table)
    fewest = kept if board.request.metrics else kept - len(_further_metrics(board))
    while kept > fewest and table_width(widths[:kept]) > width:
        kept -= 1
    below = on_the_choice(board)
    if left_out := ", ".join(table[0][kept:]):
        below.append(f"No room for {left_out}; `afx compare --metrics A,B` or --html shows more.")
    shown = columns([row[:kept] for row in table])
    return "\n".join([paragraphs(board.title, *board.notes), shown, *map(paragraphs, below)])


def as_text(boards: list[Leaderboard], notes: list[str], with_effects: bool) -> str:
    parts = []
    for board in boards:
        parts += [board_text(board), *[effect_tables.as_text(board.effects)] * with_effects]
    return "\n\n".join([*parts, paragraphs(legend(boards), *notes)])


def _record(board: Leaderboard, row: Row) -> dict[str, Any]:
    test, metrics = row.paired, row.job.metrics
    record = {
        "rank": row.rank,
        "run_id": row.job.id,
        "name": row.job.name,
        "method": row.job.method,
        "options": row.options,
        "metric": board.metric,
        **dict(zip(("value", "low", "high"), row.job.estimate(board.metric), strict=True)),
        "seeds": len(row.job.runs),
        "run_ids": [run.id for run in row.job.runs],
        "seed_sd": spread(row.job, board.metric),
        "corrected": board.corrected.value if board.corrected and row is board.rows[0] else None,
        "is_baseline": row is board.baseline,
        **paired_fields(row),
        "shared_records": test and test.records,
        "records": int(metrics["records"]),
        "segments": int(metrics["segments"]),
        # A run without a reference knows only which records it tested.
        "coverage": metrics.get("coverage", metrics["records"] / max(1, board.records)),
        "old_scoring": bool(row.job.old_scoring),
        **{name: metrics.get(name) for name in _FOR_PROGRAMS},
    }
    for metric in board.request.metrics:
        record |= zip(
            (metric, f"{metric}_low", f"{metric}_high"), row.job.estimate(metric), strict=True
        )
    return without_nan(record)


def as_json(boards: list[Leaderboard], notes: list[str], with_effects: bool) -> str:
    groups = [
        {
            "title": board.title,
            "notes": board.notes,
            "interval": board.request.interval,
            "hidden_runs": len(board.pool) - len(board.rows),
            "best_corrected": board.corrected and without_nan(board.corrected._asdict()),
            "runs": [_record(board, row) for row in board.rows],
            **({"effects": effect_tables.records(board.effects)} if with_effects else {}),
        }
        for board in boards
    ]
    return json.dumps({"groups": groups, "notes": notes}, indent=1)


def as_table(boards: list[Leaderboard]) -> pd.DataFrame:
    """A row for each run that is shown, and a column for each option that varies among any."""
    varying = varying_options([row.job for board in boards for row in board.pool])
    keys = list(dict.fromkeys(key for own in varying.values() for key in own))
    rows = [
        {
            "group": number,
            "title": board.title,
            **_record(board, row),
            "options": row.label,
            "run_ids": " ".join(run.id for run in row.job.runs),
            "notes": " ".join(board.notes),
            **{key: typed(options.get(key, "None")) for key in keys},
        }
        for number, board in enumerate(boards, 1)
        for row in board.rows
        for options in [options_of(row.job)]
    ]
    return pd.DataFrame(rows)


def as_csv(boards: list[Leaderboard], notes: list[str], with_effects: bool) -> str:
    table = effect_tables.as_table(boards) if with_effects else as_table(boards)
    return csv_text(table).rstrip("\n")


def as_latex(boards: list[Leaderboard], notes: list[str], with_effects: bool) -> str:
    tables = []
    for board in boards:
        # Without a choice of metrics, only the coverage fits beside the test.
        beside = slice(None if board.request.metrics else -1, None)
        rows = [[row[0], *row[2:6], *row[6:][beside]] for row in cells(board)]
        told = [f"{board.title}.", *board.notes, *on_the_choice(board), legend([board])]
        tables.append(latex_table(rows, " ".join(told), wrapping=[1]))
        if with_effects and board.effects:
            tables.append(effect_tables.as_latex(board.effects))
    return "\n\n".join(tables)


FORMATS = {"table": as_text, "json": as_json, "csv": as_csv, "latex": as_latex}
