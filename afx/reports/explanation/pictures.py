"""A wrongly called segment on ECG paper or, where there is no ECG, as a tachogram."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from afx.data.arrays import Array
from afx.data.beats import Beats
from afx.data.record import Record
from afx.data.spans import overlap
from afx.errors import AfxError
from afx.pipeline.description import plugin_in, plugins_in
from afx.pipeline.recording import Recording
from afx.reports.ecg_paper import MM_PER_S, STRIP_S, Strip, strips
from afx.reports.explanation.timelines import RhythmSpans, colour_of, draw_bands, name_of_rhythm
from afx.reports.style import figure, image_uri
from afx.runs.explanation.saliency import Saliency
from afx.runs.stored import StoredRun

_MOST_STRIPS = 3
# A segment that takes up this share of a picture needs no mark.
_FILLS = 0.9
# RR methods look at up to about 128 beats round a segment.
_TACHOGRAM_S = 120.0
# Where no part moves the log odds by so much, none is drawn as if it were decisive.
_FAINTEST_SUPPORT = 0.2
_FAINTEST_SHADE = 0.1


class Bar(NamedTuple):
    """A coloured bar under a strip, for a stretch of a true or a predicted rhythm."""

    line: int
    x_mm: float
    width_mm: float
    colour: str
    text: str


class Shade(NamedTuple):
    """A shaded part of a strip, which spoke for the network's call."""

    x_mm: float
    width_mm: float
    depth: float
    """From 0 to 1, for the part that spoke most for the call."""


@dataclass(frozen=True)
class Paper:
    """One strip of a picture, with its bars and shades."""

    strip: Strip
    segment_mm: tuple[float, float] | None
    """Where the segment starts and ends on this strip; None if it all but fills the picture."""
    bars: list[Bar]
    shades: list[Shade]


@dataclass(frozen=True)
class Picture:
    """The picture of one mistake: strips of ECG, or a tachogram."""

    papers: list[Paper] = field(default_factory=list)
    tachogram: str | None = None
    lead: str | None = None


def picture(
    run: StoredRun,
    record: Record,
    bands: RhythmSpans,
    start_s: float,
    end_s: float,
    drivers: Saliency | None,
) -> Picture:
    if record.signal is None:
        return Picture(tachogram=_tachogram(record, bands, start_s, end_s))
    count = min(max(math.ceil((end_s - start_s) / STRIP_S - 0.05), 1), _MOST_STRIPS)
    first_s = round(_window_start(start_s, end_s, count * STRIP_S, record.duration_s))
    starts_s = [float(first_s + STRIP_S * row) for row in range(count)]
    beats_s = _beats_seen(run, record, first_s, first_s + count * STRIP_S)
    papers, fills = [], end_s - start_s >= _FILLS * min(count * STRIP_S, record.duration_s)
    for at_s, strip in zip(starts_s, strips(record, beats_s, starts_s), strict=True):
        left, right = (np.clip([start_s - at_s, end_s - at_s], 0, STRIP_S) * MM_PER_S).round(2)
        shades = list(_shades(drivers, at_s)) if drivers else []
        papers.append(
            Paper(strip, None if fills else (left, right), list(_bars(bands, at_s)), shades)
        )
    return Picture(papers, lead=record.lead)


def _window_start(start_s: float, end_s: float, length_s: float, duration_s: float) -> float:
    """Finds where a window begins that is centred on a segment, as far as the record allows."""
    return max(0.0, min((start_s + end_s - length_s) / 2, duration_s - length_s))


def _shades(drivers: Saliency, start_s: float) -> Iterator[Shade]:
    edges_mm = (np.clip(drivers.edges_s - start_s, 0, STRIP_S) * MM_PER_S).round(2)
    depths = drivers.support / max(drivers.support.max(), _FAINTEST_SUPPORT)
    for left, width, depth in zip(edges_mm, np.diff(edges_mm), depths, strict=False):
        if width and depth > _FAINTEST_SHADE:
            yield Shade(left, round(width, 2), round(depth, 2))


def _bars(bands: RhythmSpans, start_s: float) -> Iterator[Bar]:
    window = np.array([[start_s, start_s + STRIP_S]])
    for line, (title, spans_of) in enumerate(bands.by_title.items()):
        for rhythm, spans in spans_of.items():
            for left, right in ((overlap(spans, window) - start_s) * MM_PER_S).round(2):
                text = f"{title}: {name_of_rhythm(rhythm)}"
                yield Bar(line, left, round(right - left, 2), colour_of(rhythm), text)


def _beats_seen(run: StoredRun, record: Record, start_s: float, end_s: float) -> Array:
    """The beats that the method worked from, since wrong ones explain many a mistake."""
    source = run.beats_used
    if "detected" in source:
        with suppress(AfxError):  # The ECG is worth showing without them.
            recording = _opener(run)(record)
            trace = recording.trace(start_s, end_s)
            samples = np.asarray(recording.beat_detector.detect(trace.signal, trace.fs))
            return np.asarray(trace.start_s + samples / trace.fs)
    return record.beats_s if source == "annotated" and record.beats_s is not None else np.empty(0)


def _opener(run: StoredRun) -> Callable[[Record], Recording]:
    """The function that prepares a record as the run did.

    It is built from the config if it can be, since the model may need a notebook's plugin to load.
    """
    if not run.is_trained and (model := run.model()):
        return model.pipeline.extractor.open
    preprocessors = plugins_in("preprocessor", run.config["preprocessor"])
    detector = plugin_in("beat_detector", run.config["beat_detector"])
    return lambda record: Recording(record, preprocessors, detector)


def _tachogram(record: Record, bands: RhythmSpans, start_s: float, end_s: float) -> str:
    length_s = min(max(_TACHOGRAM_S, end_s - start_s), record.duration_s)
    first_s = _window_start(start_s, end_s, length_s, record.duration_s)
    times_s = np.empty(0) if record.beats_s is None else record.beats_s
    beats = Beats.at(times_s, record.gaps_s).between(first_s, first_s + length_s)
    with figure(10.5, 2.3) as page:
        intervals, rhythms = page.subplots(2, sharex=True, height_ratios=[4, 1.2])
        if end_s - start_s < _FILLS * length_s:
            intervals.axvspan(start_s, end_s, color="#f0e442", alpha=0.45, linewidth=0)
        intervals.plot(beats.times_s, 1000 * beats.rr_s, ".-", color="0.15", linewidth=0.5)
        # From zero, so that a steady rhythm is not blown up to look irregular; and to a limit,
        # so that lost beats do not flatten the rest.
        intervals.set(ylabel="RR (ms)", ylim=(0, np.clip(intervals.get_ylim()[1], 1400, 3000)))
        draw_bands(page, rhythms, bands, first_s, first_s + length_s)
        return image_uri(page)
