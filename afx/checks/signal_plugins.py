"""Checks of preprocessors, beat detectors, segmenters and decomposers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from afx.checks.common import (
    FS,
    Check,
    Skipped,
    awkward_checks,
    require,
    require_input_kept,
    require_repeatable,
    same,
    samples,
)
from afx.data.arrays import Array
from afx.data.record import Record
from afx.data.segments import Segments
from afx.pipeline.recording import Recording
from afx.plugin.abilities import is_invertible, needs_beats
from afx.plugin.options import create


def _checks(call: Callable[[Any, Array], Any]) -> dict[str, Check]:
    return {
        "shapes and types": lambda plugin: call(plugin, samples()),
        "determinism": lambda plugin: require_repeatable(lambda: call(plugin, samples())),
        "input left unchanged": lambda plugin: require_input_kept(
            lambda x: call(plugin, x), samples()
        ),
        **awkward_checks(call),
    }


def _process(plugin: Any, signal: Array) -> Any:
    result = plugin.process(signal, FS)
    require(isinstance(result, tuple) and len(result) == 2, "`process` must return (signal, fs)")
    processed, fs = result
    require(
        isinstance(processed, np.ndarray) and processed.ndim == 1, "the signal must be a 1-D array"
    )
    require(
        abs(len(processed) / fs - len(signal) / FS) <= 2 / fs,
        "the duration changed, which would shift labels; keep the length, or return the new rate",
    )
    require(np.isfinite(processed).all(), "the result holds NaN or infinity; guard any division")
    return result


def _detect(plugin: Any, signal: Array) -> Array:
    beats: Array = plugin.detect(signal, FS)
    whole = (
        isinstance(beats, np.ndarray)
        and beats.ndim == 1
        and (beats.dtype.kind in "iu" or not len(beats))
    )
    require(whole, "`detect` must return a 1-D array of integer sample indices, not seconds")
    require((beats[1:] > beats[:-1]).all(), "beats must ascend, without repeats; use np.unique")
    require(
        ((beats >= 0) & (beats < len(signal))).all(),
        "beats must lie within the signal; drop the rest",
    )
    return beats


def _segment(plugin: Any, signal: Array) -> Segments:
    timeline = Recording(Record(signal, FS), (), create("beat_detector", "robust"))
    segments: Segments = plugin.segment(timeline)
    require(isinstance(segments, Segments), "`segment` must return afx.Segments(start_s, end_s)")
    start_s, end_s = segments.start_s, segments.end_s
    arrays = all(
        isinstance(times, np.ndarray) and times.shape == (len(segments),)
        for times in (start_s, end_s)
    )
    require(arrays, "start_s and end_s must be 1-D arrays of one length")
    require(
        (np.diff(start_s) >= 0).all() and (end_s > start_s).all(),
        "sort segments by their start, and end each after it",
    )
    inside = (start_s >= 0).all() and (end_s <= timeline.duration_s + 1e-6).all()
    require(inside, "segments must lie within the record; give seconds, not samples")
    return segments


def _batch(signal: Array) -> Array:
    """A view, so that a change to the batch shows in the signal."""
    return signal.reshape(3, -1) if len(signal) >= 15_000 else signal[None]


def _bands(plugin: Any, batch: Array) -> Any:
    extra = {}
    if needs_beats(plugin):
        extra["beats"] = [create("beat_detector", "robust").detect(row, FS) for row in batch]
    bands = plugin.decompose(batch, FS, **extra)
    fields = ("name", "low_hz", "high_hz", "coefficients", "signal")
    require(
        len(bands) and all(hasattr(type(b), f) or hasattr(b, f) for b in bands for f in fields),
        "`decompose` must return a list of afx.Band",
    )
    require(len({band.name for band in bands}) == len(bands), "give each band a name of its own")
    shaped = all(
        np.ndim(band.coefficients) == 2 and len(band.coefficients) == len(batch) for band in bands
    )
    require(shaped, "coefficients must have the shape (segments, length); work along axis=1")
    highs = [band.high_hz for band in bands]
    require(highs == sorted(highs, reverse=True), "order the bands from the highest frequency down")
    require(
        all(0 <= b.low_hz <= b.high_hz <= FS / 2 for b in bands),
        "band edges must lie between 0 and fs/2, in Hz",
    )
    return bands


def _batch_equals_single(plugin: Any) -> None:
    batch = _batch(samples())
    together = [band.coefficients[1:2] for band in _bands(plugin, batch)]
    alone = [band.coefficients for band in _bands(plugin, batch[1:2])]
    require(
        same(together, alone, 1e-6),
        "a segment's bands depend on the others in its batch; take means and scales along axis=1",
    )


def _inverse(plugin: Any) -> None:
    if not is_invertible(plugin):
        raise Skipped("it claims no inverse")
    for length in (5000, 4999):
        batch = _batch(samples())[:, :length]
        rebuilt = plugin.reconstruct(_bands(plugin, batch), length)
        require(
            same(batch, rebuilt, 1e-3),
            f"`reconstruct` does not give {length} samples back; mend it, or remove the method",
        )


PREPROCESSOR = _checks(_process)
BEAT_DETECTOR = _checks(_detect)
SEGMENTER = _checks(_segment)
DECOMPOSER = {
    **_checks(lambda plugin, signal: _bands(plugin, _batch(signal))),
    "batch against single": _batch_equals_single,
    "inverse": _inverse,
}
