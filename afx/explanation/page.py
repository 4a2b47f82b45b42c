"""The page of `afx explain`. A section that cannot be made says why, and the others appear."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from afx.detection.verdict import clock
from afx.errors import one_line
from afx.evaluation.metrics import leading_metrics
from afx.explanation.bands import Bands, name_of_rhythm
from afx.explanation.calibration import Calibration
from afx.explanation.groups import by_age_and_sex, by_rhythm
from afx.explanation.held_out import held_out
from afx.explanation.importance import importance
from afx.explanation.mistakes import confident_mistakes
from afx.explanation.pictures import Picture, picture
from afx.explanation.records import Records
from afx.explanation.stored import Run
from afx.explanation.timelines import worst_timelines, wrong_times
from afx.notes import collect_notes
from afx.reports.pages import write_page
from afx.reports.text import with_interval

T = TypeVar("T")

_FROM_DATA = "ECG, age, sex and features"


@dataclass
class _Gaps:
    """Why each missing part is missing."""

    causes: dict[str, str] = field(default_factory=dict)

    def attempt(self, part: str, make: Callable[[], T]) -> T | None:
        try:
            return make()
        except Exception as error:  # Plugins run here, and may have changed since the run.
            self.causes[part] = one_line(error)
            return None


def write_explanation(run: Run, path: Path, root: str | None, with_importance: bool) -> list[str]:
    """Gives a line about each part that the page lacks."""
    predictions, gaps = run.outcome.predictions, _Gaps()
    mistakes = confident_mistakes(predictions)
    pictures = people = reliance = None
    with collect_notes():  # The run has told them already.
        records = gaps.attempt(_FROM_DATA, lambda: Records.of(run, root))
        if records:
            pictures = gaps.attempt("ECG", lambda: _pictures(run, records, mistakes))
            people = gaps.attempt("age and sex", lambda: by_age_and_sex(predictions, records))
        if records and with_importance:
            reliance = gaps.attempt("features", lambda: importance(held_out(run, records)))
    times = wrong_times(run)
    without_data = None if records else gaps.causes[_FROM_DATA]
    write_page(
        "explanation.html",
        path,
        job=run.job,
        counts=run.outcome.counts,
        warnings=_warnings(run),
        metrics=_metrics(run.job.metrics),
        has_reference=run.outcome.reference is not None,
        mistakes={
            kind: [(_caption(row), (pictures or {}).get(row.Index)) for row in rows.itertuples()]
            for kind, rows in mistakes.items()
        },
        has_long_records=bool(times),
        timelines=worst_timelines(run, times),
        rhythms=by_rhythm(predictions, run.outcome.reference),
        untested_rhythms=_untested_rhythms(run),
        people=people,
        calibration=Calibration.of(predictions),
        importance=reliance,
        why_not=lambda part: without_data or gaps.causes.get(part),
    )
    return [f"the page lacks {part}: {cause}" for part, cause in gaps.causes.items()]


def _warnings(run: Run) -> list[str]:
    job = run.job
    warnings = {
        "SIMULATED data: this page says nothing about real patients.": (
            job.tags.get("afx.simulated") == "true"
        ),
        "LEAKS: tested subjects had a part in training, so this overstates new patients.": (
            job.leaks
        ),
        "BEATS LEAK: the beat detector was trained on some of the tested subjects.": (
            job.tags.get("afx.beats_leak") == "true"
        ),
        "OLD SCORING: a run of format version 1 stores no reference rhythms, so the truth is known "
        "only for the segments that it judged, and only as the task's classes.": (
            job.is_scored_the_old_way
        ),
        "The run sampled its segments and stores no reference rhythms, so the truth is known only "
        "for those segments, and only as the task's classes.": (
            run.outcome.reference is None and not job.is_scored_the_old_way
        ),
    }
    return [text for text, holds in warnings.items() if holds]


def _metrics(stored: dict[str, float]) -> dict[str, str]:
    def limits(name: str) -> list[float]:
        keys = () if name == "coverage" else (f"ci_low.{name}", f"ci_high.{name}")
        return [stored[key] for key in keys if key in stored]

    return {name: with_interval(stored[name], *limits(name)) for name in leading_metrics(stored)}


def _caption(row: Any) -> str:
    start, end = clock(row.start_s), clock(row.end_s)
    when = f"at {start}" if start == end else f"{start} to {end}"
    whose = "" if row.subject == row.record else f" of subject {row.subject}"
    return (
        f"Record {row.record}{whose}, {when}: "
        f"{name_of_rhythm(row.label)} called {name_of_rhythm(row.predicted)}, "
        f"with p(AF) = {row.p_af:.3f}"
    )


def _pictures(run: Run, records: Records, mistakes: dict[str, pd.DataFrame]) -> dict[int, Picture]:
    """By the row of the predictions."""
    pictures = {}
    for row in pd.concat(mistakes.values()).itertuples():
        record = records.dataset.load(records.entries[row.record])
        bands = Bands.of(run, row.record)
        pictures[row.Index] = picture(run, record, bands, row.start_s, row.end_s)
    return pictures


def _untested_rhythms(run: Run) -> list[str]:
    return sorted(run.truth["rhythm"][run.truth["label"].isna()].unique())
