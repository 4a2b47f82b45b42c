"""The page of `afx explain`. A section that cannot be made says why, and the others appear."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from afx.detection.clock import clock
from afx.errors import one_line
from afx.evaluation.metrics.definitions import leading_metrics
from afx.evaluation.shortfalls import shortfalls
from afx.io.text_tables import with_interval
from afx.notes import collect_notes
from afx.plugin.channels import with_channels
from afx.reports.explanation.calibration import Calibration
from afx.reports.explanation.groups import by_attributes, by_rhythm
from afx.reports.explanation.mistakes import confident_mistakes
from afx.reports.explanation.pictures import Picture, picture
from afx.reports.explanation.selection import Selection
from afx.reports.explanation.timelines import (
    RhythmSpans,
    name_of_rhythm,
    worst_timelines,
    wrong_times,
)
from afx.reports.groups import shortfall_line
from afx.reports.pages import write_page
from afx.runs.explanation.held_out import held_out, network_of
from afx.runs.explanation.importance import importance
from afx.runs.explanation.records import RunRecords
from afx.runs.explanation.saliency import Saliency, saliency
from afx.runs.old_formats import advice
from afx.runs.stored import StoredRun

T = TypeVar("T")

_FROM_DATA = "ECG and features"


@dataclass
class _Gaps:
    """The parts that the page lacks, each with the cause."""

    causes: dict[str, str] = field(default_factory=dict)

    def attempt(self, part: str, make: Callable[[], T]) -> T | None:
        try:
            return make()
        except Exception as error:  # Plugins run here, and may have changed since the run.
            self.causes[part] = one_line(error)
            return None


def write_explanation(
    run: StoredRun, path: Path, root: str | None, with_importance: bool, by: Sequence[str] = ()
) -> list[str]:
    """Writes the page, and returns a line about each part that it lacks."""
    predictions, gaps = run.outcome.predictions, _Gaps()
    mistakes = confident_mistakes(predictions)
    pictures = reliance = None
    drivers: dict[int, Saliency] = {}
    with collect_notes():  # The run has told them already.
        records = gaps.attempt(_FROM_DATA, lambda: RunRecords.of(run, root))
        if records:
            drivers = gaps.attempt("shading", lambda: _drivers(run, records, mistakes)) or {}
            pictures = gaps.attempt("ECG", lambda: _pictures(run, records, mistakes, drivers))
        people = gaps.attempt("groups", lambda: by_attributes(run, records, by))
        if records and with_importance:
            reliance = gaps.attempt("features", lambda: importance(held_out(run, records)))
    times = wrong_times(run)
    without_data = None if records else gaps.causes[_FROM_DATA]
    write_page(
        "explanation.html",
        path,
        job=run,
        counts=run.outcome.counts,
        warnings=_warnings(run),
        metrics=_metrics(run),
        has_reference=run.outcome.reference is not None,
        mistakes={
            kind: [(_caption(row), (pictures or {}).get(row.Index)) for row in rows.itertuples()]
            for kind, rows in mistakes.items()
        },
        is_shaded=bool(drivers),
        has_long_records=bool(times),
        timelines=worst_timelines(run, times),
        rhythms=by_rhythm(predictions, run.outcome.reference),
        untested_rhythms=_untested_rhythms(run),
        people=people,
        shortfalls=[shortfall_line(found) for found in shortfalls(run.outcome)],
        calibration=Calibration.of(predictions),
        importance=reliance,
        selection=Selection.of(run),
        why_not=lambda part: gaps.causes.get(part) or without_data,
    )
    return [f"the page lacks {part}: {cause}" for part, cause in gaps.causes.items()]


def _warnings(run: StoredRun) -> list[str]:
    partial_truth = (
        "The run stores no reference rhythms, so the truth is known only for the segments that it "
        "judged; to see whole records, run it again without sampling its segments."
    )
    old = advice(run.id, run.old_scoring)
    return [*run.caveats.warnings, *old, *[partial_truth] * (run.outcome.reference is None)]


def _metrics(run: StoredRun) -> dict[str, str]:
    """The leading metrics. Coverage is a fact about the test, and so gets no interval."""
    shown = {name: run.estimate(name) for name in leading_metrics(run.metrics)}
    return {
        name: with_interval(*it[: 1 if name == "coverage" else 3]) for name, it in shown.items()
    }


def _caption(row: Any) -> str:
    start, end = clock(row.start_s), clock(row.end_s)
    when = f"at {start}" if start == end else f"{start} to {end}"
    whose = "" if row.subject == row.record else f" of subject {row.subject}"
    return (
        f"Record {row.record}{whose}, {when}: "
        f"{name_of_rhythm(row.label)} called {name_of_rhythm(row.predicted)}, "
        f"with p(AF) = {row.p_af:.3f}"
    )


def _drivers(
    run: StoredRun, records: RunRecords, mistakes: dict[str, pd.DataFrame]
) -> dict[int, Saliency]:
    """Finds what drove a network on signal to each mistake, by the row of the predictions."""
    found, network_in = {}, cache(partial(network_of, run))
    for row in pd.concat(mistakes.values()).itertuples():
        if network := network_in(row.fold):
            record = with_channels(records.dataset, network.leads).load(records.entries[row.record])
            called_af = row.predicted == "af"
            found[row.Index] = saliency(network, record, row.start_s, row.end_s, called_af)
    return found


def _pictures(
    run: StoredRun,
    records: RunRecords,
    mistakes: dict[str, pd.DataFrame],
    drivers: dict[int, Saliency],
) -> dict[int, Picture]:
    """Draws each mistake, by the row of the predictions."""
    pictures = {}
    for row in pd.concat(mistakes.values()).itertuples():
        record = records.dataset.load(records.entries[row.record])
        bands = RhythmSpans.of(run, row.record)
        pictures[row.Index] = picture(
            run, record, bands, row.start_s, row.end_s, drivers.get(row.Index)
        )
    return pictures


def _untested_rhythms(run: StoredRun) -> list[str]:
    return sorted(run.outcome.truth["rhythm"][run.outcome.truth["label"].isna()].unique())
