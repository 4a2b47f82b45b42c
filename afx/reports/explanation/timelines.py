"""The true against the predicted rhythm of a record, and of the worst long records as a whole."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MultipleLocator

from afx.data.arrays import Array
from afx.data.labels import LABEL_TABLE
from afx.data.segments import Segments
from afx.data.spans import joined, overlap
from afx.detection.clock import clock
from afx.evaluation.metrics.scored_time import ScoredTime
from afx.pipeline.episodes import LONG_RECORD_S, episodes
from afx.reports.style import figure, image_uri
from afx.runs.stored import StoredRun

_COLOURS = {label.name: label.colour for label in LABEL_TABLE}
_TITLES = {label.name: label.title for label in LABEL_TABLE} | {"rest": "not AF"}
_ANY_OTHER_CLASS = "#8a939c"
_MOST_RECORDS = 6
_POINTS = 600
_MOST_TICKS = 12
_TICK_STEPS_S = (5, 15, 30, 60, 120, 300, 600, 1800, 3600, 3 * 3600, 6 * 3600, 24 * 3600)


def colour_of(rhythm: str) -> str:
    return _COLOURS.get(rhythm, _ANY_OTHER_CLASS)


def name_of_rhythm(rhythm: str) -> str:
    return _TITLES.get(rhythm, rhythm)


@dataclass(frozen=True, eq=False)
class RhythmSpans:
    """The true and the predicted rhythms of one record."""

    rows: pd.DataFrame
    """The record's predictions."""
    reference: dict[str, Array]
    """The spans of each rhythm."""
    predicted: dict[str, Array]

    @classmethod
    def of(cls, run: StoredRun, record: str) -> "RhythmSpans":
        rows, truth = (
            table[table["record"] == record].sort_values("start_s")
            for table in (run.outcome.judged, run.outcome.truth)
        )
        segments = Segments(rows["start_s"].to_numpy(), rows["end_s"].to_numpy())
        reference = {
            str(rhythm): joined(own["start_s"].to_numpy(), own["end_s"].to_numpy())
            for rhythm, own in truth.groupby("rhythm", observed=True)
        }
        predicted = {
            name: episodes(segments, (rows["predicted"] == name).to_numpy())
            for name in rows["predicted"].unique()
        }
        return cls(rows, reference, predicted)

    @property
    def by_title(self) -> dict[str, dict[str, Array]]:
        return {"Reference": self.reference, "Predicted": self.predicted}


@dataclass(frozen=True)
class WrongTime:
    """The time of one record that was wrongly called, in seconds."""

    record: str
    missed_s: float
    """AF that was not called, including any that was not judged."""
    false_s: float


def wrong_times(run: StoredRun) -> list[WrongTime]:
    """Measures the wrongly called time of each long record, the worst first."""
    timeline = ScoredTime.of(run.outcome.judged, run.outcome.truth)
    found_s = timeline.seconds(overlap(timeline.true, timeline.called))
    missed_s = timeline.seconds(timeline.true) - found_s
    false_s = timeline.seconds(timeline.called) - found_s
    ends_s = run.outcome.truth.groupby("record", observed=True)["end_s"].max()
    is_long = ends_s.loc[timeline.records].to_numpy() >= LONG_RECORD_S
    order = np.argsort(-(missed_s + false_s), kind="stable")
    return [WrongTime(timeline.records[i], missed_s[i], false_s[i]) for i in order[is_long[order]]]


def worst_timelines(run: StoredRun, times: list[WrongTime]) -> list[tuple[str, str]]:
    """Draws the timelines of the worst records, each as a caption and an image."""
    return [
        (
            f"Record {wrong.record}: {clock(wrong.missed_s)} of AF missed, "
            f"{clock(wrong.false_s)} falsely called AF",
            _timeline(RhythmSpans.of(run, wrong.record)),
        )
        for wrong in times[:_MOST_RECORDS]
        if round(wrong.missed_s + wrong.false_s)
    ]


def _timeline(bands: RhythmSpans) -> str:
    spans = np.concatenate(list(bands.reference.values()))
    start_s, end_s = spans.min(), spans.max()
    middles_s = (bands.rows["start_s"] + bands.rows["end_s"]).to_numpy() / 2
    counts, edges_s = np.histogram(middles_s, _POINTS, (start_s, end_s))
    sums = np.histogram(middles_s, edges_s, weights=bands.rows["p_af"].to_numpy(float))[0]
    judged, centres_s = counts > 0, (edges_s[1:] + edges_s[:-1]) / 2
    with figure(10.5, 1.7) as page:
        scores, rhythms = page.subplots(2, sharex=True)
        scores.plot(centres_s[judged], sums[judged] / counts[judged], ".", color="0.2", ms=2.5)
        scores.set(ylabel="p(AF)", ylim=(-0.08, 1.08), yticks=[0, 1])
        draw_bands(page, rhythms, bands, start_s, end_s)
        return image_uri(page)


def draw_bands(page: Figure, axes: Axes, bands: RhythmSpans, start_s: float, end_s: float) -> None:
    window, shown = np.array([[start_s, end_s]]), {}
    for line, spans_of in enumerate(bands.by_title.values()):
        for rhythm, spans in spans_of.items():
            if len(seen := overlap(spans, window)):
                bars = [(left, right - left) for left, right in seen]
                # Snapping to pixels would drop some short spans and widen others.
                colour = colour_of(rhythm)
                axes.broken_barh(bars, (line - 0.4, 0.8), color=colour, linewidth=0, snap=False)
                shown[rhythm] = Patch(color=colour, label=name_of_rhythm(rhythm))
    axes.set_yticks([0, 1], list(bands.by_title))
    axes.set(xlim=(start_s, end_s), ylim=(1.5, -0.5))
    step_s = next((s for s in _TICK_STEPS_S if end_s - start_s <= _MOST_TICKS * s), None)
    axes.xaxis.set_major_locator(MultipleLocator(step_s or 7 * _TICK_STEPS_S[-1]))
    axes.xaxis.set_major_formatter(lambda time_s, _: clock(time_s))
    keys = [shown[rhythm] for rhythm in sorted(shown)]
    page.legend(handles=keys, loc="outside upper right", ncols=6, borderpad=0)
