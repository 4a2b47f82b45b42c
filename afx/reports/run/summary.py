"""A job's evaluation as `afx run` prints it, and as Jupyter shows it."""

import math
import sys
import textwrap
from collections.abc import Iterator
from functools import partial
from html import escape

import pandas as pd

from afx.evaluation.metrics.definitions import confusion_counts, leading_metrics
from afx.evaluation.outcome import Outcome
from afx.evaluation.results import Evaluation
from afx.evaluation.search import FINAL
from afx.evaluation.tables.exclusions import count_exclusions
from afx.io.run_format import BY_SUBJECT, TEST, VALIDATION
from afx.io.text_tables import columns, counted, paragraphs, with_interval
from afx.reports.groups import cells, shortfall_line

_MOST_LINES = 6
_MOST_SHORTFALLS = 3
# A note may list thousands of records. The run's notes.txt has it whole.
_LONGEST_NOTE = 400
# Below this, rare kinds of patient are likely to be missing from the test altogether.
_FEW_SUBJECTS = 5
_ON_THE_CHALLENGE = (
    "challenge2017 is the task of PhysioNet's 2017 challenge: to tell normal, AF, other and noisy "
    "ECG apart. challenge_score is its metric, the mean F1 of the first three."
)


def summary(result: Evaluation, width: int = sys.maxsize) -> str:
    table, text = partial(columns, width=width), partial(paragraphs, width=width)
    notes = [f"Note: {textwrap.shorten(note, _LONGEST_NOTE)}" for note in result.caveats.notes]
    parts = [
        text(*head_lines(result)),
        table(metric_cells(result)),
        text(_ON_THE_CHALLENGE) * ("challenge_score" in result.metric_tables[TEST].index),
        text(*_verdicts(result.test), *_operating_point(result), *_choices(result)),
        "" if result.held_out_groups is None else table(cells(result.held_out_groups)),
        text(*map(shortfall_line, result.shortfalls[:_MOST_SHORTFALLS])),
        table(_confusion(result.test)),
        text(*_first(_exclusions(result))),
        text(*_first(notes)),
        text(*result.differences),
        text(f"MLflow run {result.run_id} (`afx ui` shows its plots)"),
    ]
    return "\n\n".join(filter(None, parts))


def head_lines(result: Evaluation) -> list[str]:
    counts = result.counts
    head = [
        result.title,
        f"Tested: {counted(counts['subjects'], 'subject')}, {counts['af_subjects']:,} with AF; "
        f"{counted(counts['segments'], 'segment')} of {counted(counts['records'], 'record')}",
    ]
    if 0 < counts["af_subjects"] < _FEW_SUBJECTS:
        head.append("FEW subjects have AF: go by the intervals, not the values.")
    return head + result.caveats.warnings


def _first(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return (
        [*lines[:_MOST_LINES], f"... and {more} more in the run's artifacts"] if more > 0 else lines
    )


def metric_cells(result: Evaluation) -> list[list[str]]:
    titles = {
        TEST: "leaking" if result.leaks else "test",
        BY_SUBJECT: "by subject",
        VALIDATION: "validation",
    }
    tables = {titles[n]: result.metric_tables[n] for n in titles if n in result.outcomes}
    rows = [["", *(f"{title} (95 % interval)" for title in tables)]]
    # Where segments are held out one by one, only the subject-wise test has whole records.
    widest = max(tables.values(), key=len)
    for name in leading_metrics({**widest["value"], **result.metric_tables[TEST]["value"]}):
        cells = (with_interval(*t.loc[name]) if name in t.index else "" for t in tables.values())
        if name == "coverage":  # A fact about this test, not an estimate.
            cells = (with_interval(t["value"].get(name, math.nan)) for t in tables.values())
        rows.append([name, *cells])
    return rows


def _verdicts(outcome: Outcome) -> list[str]:
    if outcome.reference is None:
        return []
    tallies, lines = outcome.tallies.by_name, []
    missed, found = tallies["record_sensitivity"].counts.sum(axis=0)
    falsely, spared = tallies["subject_specificity"].counts.sum(axis=0)
    groups = (("Records with AF", found, missed), ("People without AF", falsely, spared))
    for title, called, others in groups:
        if whole := math.ceil(called + others):
            lines.append(f"{title} called AF: {called:,.0f} of {whole:,} ({called / whole:.1%})")
    return lines


def _operating_point(result: Evaluation) -> Iterator[str]:
    for metric, target in result.operating_point.items():
        assert result.model is not None
        yield (
            f"Operating point: a {metric} of {target:g} was asked for, and the tested subjects "
            f"have {with_interval(*result.test.metrics.loc[metric])}. The saved model's "
            f"threshold is {result.model.threshold:.4g}"
        )


def _choices(result: Evaluation) -> Iterator[str]:
    if result.choices is None:
        return
    chosen = result.choices[result.choices["chosen"]]
    folds = chosen["options"][chosen["fold"] != FINAL].value_counts()
    told = ", ".join(f"{options} in {counted(count, 'fold')}" for options, count in folds.items())
    yield f"Chosen by {chosen['metric'].iloc[0]} on inner folds: {told}"
    yield f"The saved model has {chosen['options'].iloc[-1]}"


def _confusion(outcome: Outcome) -> list[list[str]]:
    counts = confusion_counts(outcome.predictions)
    rows = [
        [f"true {name}", *(f"{n:,}" for n in row)] for name, row in counts.iterrows() if row.any()
    ]
    return [["segments", *(f"called {name}" for name in counts.columns)], *rows]


def _exclusions(result: Evaluation) -> list[str]:
    sizes = count_exclusions(result.exclusions)
    return [f"Excluded {counted(n, unit)}: {why}" for (unit, why), n in sizes.items()]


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
