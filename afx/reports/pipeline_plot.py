"""One record's way through an experiment, as a figure."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from afx.data.bands import Band
from afx.data.batch import Batch, Sequences, Trace
from afx.data.record import Record
from afx.errors import Unsuitable
from afx.files import atomic_write
from afx.notes import collect_notes
from afx.pipeline.branch import Branch
from afx.pipeline.extractor import Extractor
from afx.pipeline.recording import Recording
from afx.plugin.abilities import delineates, frequencies_hz
from afx.plugin.interfaces import FeatureExtractor
from afx.plugin.registry import name_of
from afx.reports.style import BLUE, PALETTE, figure

View = tuple[float, float]
Pieces = list[tuple[float, float, list[Band]]]
"""The start, end and bands of each segment."""


def draw_pipeline(extractor: Extractor, record: Record, view: View, title: str, path: Path) -> None:
    recording = extractor.open(record)
    view = view[0], min(view[1], record.duration_s)
    with collect_notes() as notes:
        segments = extractor.segmenter.segment(recording)
        shown = np.flatnonzero((segments.end_s > view[0]) & (segments.start_s < view[1]))
        segments = segments.take(shown)
        trace = recording.trace(min([view[0], *segments.start_s]), max([view[1], *segments.end_s]))

        def batches(branch: Branch) -> Iterator[Batch]:
            """Yields a batch for each segment that is shown."""
            for row in range(len(segments)):
                one = segments.take(np.array([row]))
                yield extractor.batch(recording, branch, one, lambda: trace)

        branches = {
            f"{branch.name or 'Bands'}: {_chain(branch)}": _decompose(batches(branch), notes)
            for branch in extractor.branches
            if branch.decomposer
        }
    pictured = [(branch, it) for branch, it in extractor.features if frequencies_hz(it) is not None]
    most = [max((len(bands) for *_, bands in pieces), default=1) for pieces in branches.values()]
    heights = [1.5, 1.9, *(0.7 + min(0.36 * count, 9) for count in most), *[2.4] * len(pictured)]
    with figure(12, sum(heights) + 1) as page:
        panels = page.subplots(len(heights), sharex=True, height_ratios=heights)
        _draw_raw(panels[0], record, view)
        _draw_processed(panels[1], extractor, recording, trace, view)
        for edge_s in {*segments.start_s, *segments.end_s}:
            panels[1].axvline(edge_s, color="0.75", linewidth=0.7, linestyle="--", zorder=0)
        for axes, (name, pieces) in zip(panels[2:], branches.items(), strict=False):
            axes.set_title(f"{name}, each band scaled to fit", loc="left")
            _draw_bands(axes, pieces, view)
        for axes, (branch, feature) in zip(panels[2 + len(branches) :], pictured, strict=True):
            for batch in batches(branch):
                _draw_image(axes, feature, batch)
        panels[-1].set(xlim=view, xlabel="\n".join(["Time (s)", *notes[:3]]))
        page.suptitle(title)
        with atomic_write(path) as partial:
            page.savefig(partial)


def _decompose(batches: Iterator[Batch], notes: list[str]) -> Pieces:
    pieces = []
    for batch in batches:
        try:
            pieces.append((batch.segments.start_s[0], batch.segments.end_s[0], list(batch.bands)))
        except Unsuitable as reason:
            notes += [str(reason)] * (str(reason) not in notes)
    return pieces


def _draw_raw(axes: Axes, record: Record, view: View) -> None:
    assert record.signal is not None
    assert record.fs is not None
    first, stop = (round(edge_s * record.fs) for edge_s in view)
    signal = record.signal[first:stop]
    axes.plot((first + np.arange(len(signal))) / record.fs, signal, color="0.2", linewidth=0.7)
    axes.set_title(f"Raw, {record.fs:g} Hz", loc="left")
    axes.set_ylabel("mV")


def _draw_processed(
    axes: Axes, extractor: Extractor, recording: Recording, trace: Trace, view: View
) -> None:
    times_s = trace.start_s + np.arange(len(trace.signal)) / trace.fs
    visible = (times_s >= view[0]) & (times_s <= view[1])
    axes.plot(times_s[visible], trace.signal[visible], color=BLUE, linewidth=0.7)
    detector = extractor.beat_detector
    if delineates(detector):
        points = detector.wave_points(trace.signal, trace.fs)
    else:
        points = {"beats": trace.index(recording.beats.between(*view).times_s)}
    for (name, samples), colour in zip(points.items(), itertools.cycle(PALETTE[1:])):
        samples = samples[np.isin(samples, np.flatnonzero(visible))]
        axes.plot(times_s[samples], trace.signal[samples], "o", color=colour, ms=4, label=name)
    steps = ", ".join(map(name_of, extractor.preprocessors)) or "no preprocessing"
    axes.set_title(f"After {steps}; beats by {name_of(detector)}; segment edges dashed", loc="left")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=len(points), borderaxespad=0)


def _draw_image(axes: Axes, feature: FeatureExtractor, batch: Batch) -> None:
    """Draws one segment's image feature, row by row as the network gets it."""
    [image], rows_hz = feature.extract(batch).values(), frequencies_hz(feature)
    assert isinstance(image, Sequences)
    assert rows_hz is not None
    extent = (batch.segments.start_s[0], batch.segments.end_s[0], -0.5, len(rows_hz) - 0.5)
    axes.imshow(image.values.T, "magma", aspect="auto", origin="lower", extent=extent)
    ticks = np.unique(np.linspace(0, len(rows_hz) - 1, 6).round().astype(int))
    axes.set_yticks(ticks, [f"{hz:.3g}" for hz in rows_hz[ticks]])
    axes.set_ylabel("Hz")
    axes.set_title(f"Image: {name_of(feature)}, brighter where stronger", loc="left")


def _draw_bands(axes: Axes, pieces: Pieces, view: View) -> None:
    bands = pieces[0][2] if pieces else []
    for place in range(len(bands)):
        lines = []
        for start_s, end_s, own in pieces:
            signal = own[place].signal[0]
            # A band that cannot be rebuilt is stretched over its segment.
            times_s = np.linspace(start_s, end_s, len(signal), endpoint=False)
            visible = (times_s >= view[0]) & (times_s <= view[1]) & np.isfinite(signal)
            lines.append((times_s[visible], signal[visible]))
        values = np.concatenate([signal for _, signal in lines])
        if not len(values):
            continue
        middle, span = (values.max() + values.min()) / 2, np.ptp(values) or 1.0
        for times_s, signal in lines:
            axes.plot(times_s, 0.9 * (signal - middle) / span - place, color=BLUE, linewidth=0.6)
    labels = [f"{band.name}  {band.low_hz:.3g}-{band.high_hz:.3g} Hz" for band in bands]
    axes.set_yticks(-np.arange(len(bands)), labels, fontsize=8)


def _chain(branch: Branch) -> str:
    return ", then ".join(map(name_of, branch.decomposers))
