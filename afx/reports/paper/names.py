"""Short names for a paper's runs, and the methods that they are variants of."""

import re
from collections import Counter
from pathlib import PurePath

from afx.plugin.registry import KINDS
from afx.reports.paper.words import option_words, words
from afx.runs.comparison.leaderboard import Leaderboard
from afx.runs.comparison.options import typed, varying_options
from afx.runs.comparison.rows import Row
from afx.runs.config.experiments import read_comment_field
from afx.runs.config.nodes import changes_among
from afx.runs.stored import StoredRun

# What is longer than this no longer reads as a name, and is left to the table of what differs.
_MOST_LETTERS = 32

Names = dict[Row, str]


def method_key(job: StoredRun) -> str:
    """What the runs of one method share: an experiment, a fitted model or a file of calls."""
    return job.params.get("experiment") or repr(job.options("model", "calls"))


def by_method(rows: list[Row]) -> dict[str, list[Row]]:
    methods: dict[str, list[Row]] = {}
    for row in rows:
        methods.setdefault(method_key(row.job), []).append(row)
    return methods


def method_title(job: StoredRun) -> str:
    params = job.params
    if not job.has_model:
        return f"Calls in {PurePath(params['calls']).name}"
    if not job.is_trained:
        uri = params["model"]
        short = re.sub(r"^([0-9a-f]{8})[0-9a-f]{24}$", r"\1", PurePath(uri).name)
        return "afx detector, as shipped" if uri == "shipped" else f"Fitted model {short}"
    return read_comment_field(params["experiment"], "title") or words(params["experiment"])


def run_names(board: Leaderboard) -> Names:
    """Names each run by its method and what it changed. Long or equal names get a number."""
    namesakes: dict[tuple[str, str | None], list[Row]] = {}
    for row in board.rows:
        namesakes.setdefault((method_key(row.job), row.job.given_name), []).append(row)
    names: Names = {}
    for (_, given), rows in namesakes.items():
        title, unusual = given or method_title(rows[0].job), _unusual_options(rows)
        for number, row in enumerate(rows, 1):
            details = ", ".join(_option(key, value) for key, value in unusual[row].items())
            if len(details) > _MOST_LETTERS:
                details = f"variant {number}" if len(rows) > 1 else "modified"
            names[row] = title + f" ({details})" * bool(details)
    counts, seen = Counter(names.values()), Counter[str]()
    for row in board.rows:
        seen[name := names[row]] += 1
        names[row] += f", run {seen[name]}" * (counts[name] > 1)
    return {row: names[row] for row in board.rows}


def _unusual_options(rows: list[Row]) -> dict[Row, dict[str, str]]:
    """Each run's changes to its experiment, and where its data or protocol are not the usual."""
    varying = varying_options([row.job for row in rows])
    counts = Counter(item for own in varying.values() for item in own.items())
    unusual = {}
    for row in rows:
        changes = row.job.changed_options
        own = varying[row.job].items()
        if row.job.given_name:  # The name stands for the changes that all its runs share.
            changes = {key: value for key, value in changes.items() if key in varying[row.job]}
        unusual[row] = changes | {
            key: value
            for key, value in own
            if not changes_among([key]) and counts[key, value] <= len(rows) / 2
        }
    return unusual


def _option(key: str, value: str) -> str:
    option = key.rpartition(".")[2]
    if option in KINDS:
        return f"no {words(option)}" if value.lower() == "none" else words(value.strip("[]"))
    is_unclear = option in ("alpha", "drop", "folds", "fits", "copies", "seed") and key != option
    return option_words(key.replace(".", " ") if is_unclear else option, typed(value))
