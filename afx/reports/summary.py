"""A job's result as `afx run` prints it."""

from typing import TYPE_CHECKING

from afx.evaluation.metrics import confusion_counts
from afx.evaluation.predictions import classes_of
from afx.reports.text import columns, with_interval

if TYPE_CHECKING:
    from afx.jobs.result import Result

_MOST_LINES = 8


def summary(result: "Result") -> str:
    counts = result.counts
    head = [
        result.title,
        f"{counts['segments']:,} segments of {counts['records']:,} records "
        f"from {counts['subjects']:,} subjects were tested",
    ]
    if result.simulated:
        head.append("SIMULATED data: these figures say nothing about real patients")
    if result.leaks:
        head.append(
            "LEAKS: subjects are in both training and test, so this overstates new patients"
        )
    notes = [f"Note: {note}" for note in result.notes]
    parts = ["\n".join(head), _metrics(result), _confusion(result)]
    parts += ["\n".join(_first(lines)) for lines in (_exclusions(result), notes) if lines]
    return "\n\n".join([*parts, f"MLflow run {result.run_id} (`afx ui` shows it)"])


def _first(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return (
        [*lines[:_MOST_LINES], f"... and {more} more in the run's artifacts"] if more > 0 else lines
    )


def _metrics(result: "Result") -> str:
    titled = {
        "leaking" if result.leaks else "test": result.metrics,
        "by subject": result.metrics_by_subject,
        "validation": result.metrics_validation,
    }
    tables = {title: table for title, table in titled.items() if table is not None}
    binary = len(classes_of(result.predictions)) == 2
    hidden = ("confusion.", "f1_") if binary else ("confusion.", "qroc_area")
    rows = [["", *(f"{title} (95 % interval)" for title in tables)]]
    for name in result.metrics.index:
        if not name.startswith(hidden):
            cells = (
                with_interval(*t.loc[name]) if name in t.index else "" for t in tables.values()
            )
            rows.append([name, *cells])
    return columns(rows)


def _confusion(result: "Result") -> str:
    counts = confusion_counts(result.predictions)
    rows = [[f"true {name}", *(f"{n:,}" for n in row)] for name, row in counts.iterrows()]
    return columns([["", *(f"called {name}" for name in counts.columns)], *rows])


def _exclusions(result: "Result") -> list[str]:
    exclusions = result.exclusions
    unit = exclusions["start_s"].isna().map({True: "record", False: "segment"})
    sizes = exclusions.groupby([unit, "reason"]).size().sort_values(ascending=False)
    return [f"Excluded {n:,} {unit}{'s' * (n > 1)}: {why}" for (unit, why), n in sizes.items()]
