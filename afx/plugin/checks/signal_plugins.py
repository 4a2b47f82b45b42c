"""Checks of preprocessors, beat detectors, segmenters and decomposers."""

from typing import Any

from afx.data.arrays import Array
from afx.data.record import Record
from afx.data.segments import Segments
from afx.pipeline.recording import Recording
from afx.plugin.abilities import is_invertible, needs_beats
from afx.plugin.checks.common import FS, SkipCheck, require, same, samples, signal_checks
from afx.plugin.options import create
from afx.plugin.output_checks import checked_bands, checked_beats, checked_segments, checked_signal


def _process(plugin: Any, signal: Array) -> tuple[Array, float]:
    return checked_signal(plugin, plugin.process(signal, FS), len(signal) / FS)


def _detect(plugin: Any, signal: Array) -> Array:
    return checked_beats(plugin, plugin.detect(signal, FS), len(signal))


def _segment(plugin: Any, signal: Array) -> Segments:
    timeline = Recording(Record(signal, FS), (), create("beat_detector", "robust"))
    return checked_segments(plugin, plugin.segment(timeline), timeline.duration_s)


def _batch(signal: Array) -> Array:
    """Shapes a signal as a batch. It is a view, so that a change to it shows in the signal."""
    return signal.reshape(3, -1) if len(signal) >= 15_000 else signal[None]


def _bands(plugin: Any, batch: Array) -> Any:
    extra = {}
    if needs_beats(plugin):
        extra["beats"] = [create("beat_detector", "robust").detect(row, FS) for row in batch]
    return checked_bands(plugin, plugin.decompose(batch, FS, **extra), len(batch), FS)


def _check_batching(plugin: Any) -> None:
    batch = _batch(samples())
    together = [band.coefficients[1:2] for band in _bands(plugin, batch)]
    alone = [band.coefficients for band in _bands(plugin, batch[1:2])]
    require(
        same(together, alone, 1e-6),
        "a segment's bands depend on the others in its batch; take means and scales along axis=1",
    )


def _check_inverse(plugin: Any) -> None:
    if not is_invertible(plugin):
        raise SkipCheck("it claims no inverse")
    for length in (5000, 4999):
        batch = _batch(samples())[:, :length]
        rebuilt = plugin.reconstruct(_bands(plugin, batch), length)
        require(
            same(batch, rebuilt, 1e-3),
            f"`reconstruct` does not give {length} samples back; mend it, or remove the method",
        )


PREPROCESSOR = signal_checks(_process, {})
BEAT_DETECTOR = signal_checks(_detect, {})
SEGMENTER = signal_checks(_segment, {})
DECOMPOSER = {
    **signal_checks(lambda plugin, signal: _bands(plugin, _batch(signal)), {}),
    "batch against single": _check_batching,
    "inverse": _check_inverse,
}
