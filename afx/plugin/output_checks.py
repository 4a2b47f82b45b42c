"""What a plugin returns, checked where it enters the core. `afx check` runs the same checks.

Each function takes the plugin, to name it, and gives the answer in the form that the core uses.
"""

import itertools
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.bands import Band
from afx.data.calls import Calls
from afx.data.record import Record
from afx.data.segments import Segments
from afx.data.track import Track
from afx.data.training import Training
from afx.errors import AfxError
from afx.plugin.dataset import Attributes
from afx.plugin.registry import name_of

# Well above the rounding of float32, and far below any scaling that was forgotten.
_SUM_TOLERANCE = 1e-4
_ROUNDING_S = 1e-6
# No heart beats in every other sample, but beats in whole seconds lie this close.
_SPACING_OF_SECONDS = 2


class InvalidOutput(AfxError):
    """The error for a plugin whose answer breaks the rules of its kind."""


def _title(kind: str, plugin: object) -> str:
    return f"the {kind.replace('_', ' ')} '{name_of(plugin)}'"


@contextmanager
def catch_exit(kind: str, plugin: object) -> Iterator[None]:
    """Turns a plugin's `sys.exit` into an error, as it would end afx as if its work were done."""
    try:
        yield
    except SystemExit as error:
        # submitit exits from its signal handler, wherever the job then is, to requeue it.
        if "submitit" in traceback.extract_tb(error.__traceback__)[-1].filename:
            raise
        raise AfxError(f"{_title(kind, plugin)} called sys.exit({error.code!r})") from error


class _Checker:
    """A check of one plugin's answer, which raises `InvalidOutput` where a condition fails."""

    def __init__(self, kind: str, plugin: object) -> None:
        self._kind, self._plugin = kind, plugin

    def __call__(self, condition: object, fault: str) -> None:
        if not condition:
            raise InvalidOutput(f"{_title(self._kind, self._plugin)} gave a wrong answer: {fault}")


def _as_array(answer: Any) -> Array:
    """Converts an answer to an array of real numbers, or to a lone NaN if it holds none."""
    try:
        array = np.asarray(answer)
    except (TypeError, ValueError, RuntimeError):
        return np.array(np.nan)
    return array if array.dtype.kind in "fiub" else np.array(np.nan)


def require_record(kind: str, plugin: object, record: Any) -> None:
    """Checks the record that a dataset or an augmenter returned."""
    demand = _Checker(kind, plugin)
    demand(isinstance(record, Record), "it must return an afx.Record")
    demand(
        record.signal is not None or record.beats_s is not None, "give a signal, beats_s or both"
    )
    if record.signal is not None:
        is_one_lead = not isinstance(record.signal, np.ndarray) or record.signal.ndim == 1
        demand(is_one_lead and record.fs, "give one lead as a 1-D array, with its rate `fs`")
    spans = sorted((rhythm.start_s, rhythm.end_s) for rhythm in record.rhythms)
    # A label may be given to the whole second in which the record ends.
    edges = np.array([0.0, *itertools.chain(*spans), record.duration_s + 1])
    demand(
        (np.diff(edges) >= -_ROUNDING_S).all(),
        "rhythms must lie within the record and not overlap; give seconds, not samples",
    )


def checked_attributes(plugin: object, answer: Any) -> Attributes:
    """Checks a record's attributes, and drops those that are unknown (None or NaN)."""
    demand = _Checker("dataset", plugin)
    demand(
        isinstance(answer, Mapping)
        and all(isinstance(name, str) for name in answer)
        and all(isinstance(value, str | Real | np.bool_ | None) for value in answer.values()),
        "`attributes` must return a dict of name: text or number",
    )
    known = {name: value for name, value in answer.items() if value is not None and value == value}
    return {name: it if isinstance(it, str) else float(it) for name, it in known.items()}


def checked_signal(plugin: object, answer: Any, duration_s: float) -> tuple[Array, float]:
    demand = _Checker("preprocessor", plugin)
    demand(isinstance(answer, tuple) and len(answer) == 2, "`process` must return (signal, fs)")
    signal, fs = _as_array(answer[0]), _as_array(answer[1])
    demand(signal.ndim == 1, "the signal must be a 1-D array")
    demand(fs.ndim == 0 and fs > 0, "the rate must be a number above 0")
    demand(
        abs(len(signal) / fs - duration_s) <= 2 / fs,
        f"the duration changed from {duration_s:g} s to {len(signal) / fs:g} s, which would shift "
        "labels; keep the length, or return the new rate",
    )
    demand(np.isfinite(signal).all(), "the result holds NaN or infinity; guard any division")
    return signal, float(fs)


def checked_beats(plugin: object, answer: Any, samples: int) -> Array:
    demand, beats = _Checker("beat_detector", plugin), _as_array(answer)
    not_seconds = "`detect` must return a 1-D array of integer sample indices, not seconds"
    demand(beats.ndim == 1 and beats.dtype.kind != "b" and (beats % 1 == 0).all(), not_seconds)
    spacing = np.diff(beats.astype(np.int64))
    demand(len(spacing) < 3 or np.abs(spacing).max() > _SPACING_OF_SECONDS, not_seconds)
    demand((spacing > 0).all(), "beats must ascend, without repeats; use np.unique")
    demand(((beats >= 0) & (beats < samples)).all(), "beats must lie within the signal")
    return beats.astype(np.int64)


def checked_segments(plugin: object, answer: Any, duration_s: float) -> Segments:
    demand = _Checker("segmenter", plugin)
    demand(isinstance(answer, Segments), "`segment` must return afx.Segments(start_s, end_s)")
    start_s, end_s = _as_array(answer.start_s), _as_array(answer.end_s)
    demand(
        start_s.ndim == 1 and start_s.shape == end_s.shape,
        "start_s and end_s must be 1-D arrays of one length",
    )
    demand(
        (np.diff(start_s) >= 0).all() and (end_s > start_s).all(),
        "sort segments by their start, and end each after it",
    )
    demand(
        (start_s >= 0).all() and (end_s <= duration_s + _ROUNDING_S).all(),
        "segments must lie within the record; give seconds, not samples",
    )
    return Segments(start_s, end_s)


def checked_bands(plugin: object, answer: Any, segments: int, fs: float) -> Sequence[Band]:
    demand, fields = _Checker("decomposer", plugin), ("name", "low_hz", "high_hz", "coefficients")
    bands: Sequence[Band] = answer if hasattr(answer, "__len__") else ()
    demand(
        len(bands) and all(hasattr(band, field) for band in bands for field in fields),
        "`decompose` must return a list of afx.Band",
    )
    demand(len({band.name for band in bands}) == len(bands), "give each band a name of its own")
    demand(
        all(np.ndim(it.coefficients) == 2 and len(it.coefficients) == segments for it in bands),
        "coefficients must have the shape (segments, length); work along axis=1",
    )
    highs = [band.high_hz for band in bands]
    demand(highs == sorted(highs, reverse=True), "order the bands from the highest frequency down")
    demand(
        all(0 <= band.low_hz <= band.high_hz <= fs / 2 * (1 + 1e-9) for band in bands),
        "band edges must lie between 0 and fs/2, in Hz",
    )
    return bands


def require_training(plugin: object, answer: Any, given: Training) -> None:
    demand = _Checker("resampler", plugin)
    demand(
        isinstance(answer, Training)
        and answer.table.names == given.table.names
        and len(answer.table) == len(answer.labels) == len(answer.subjects),
        "`resample` must return what `training.take` or `training.with_rows` gives",
    )
    demand(
        np.array_equal(np.unique(answer.labels), np.unique(given.labels)),
        "it must keep a row of each class, and add no class",
    )


def checked_probabilities(
    plugin: object, answer: Any, shape: tuple[int, ...], kind: str = "classifier"
) -> Array:
    demand, found = _Checker(kind, plugin), _as_array(answer)
    demand(
        found.shape == shape,
        f"it must return probabilities of shape (rows, classes) = {shape}, not {found.shape}",
    )
    found = found.astype(np.float32, copy=False)
    demand(np.isfinite(found).all(), "its probabilities hold NaN or infinity")
    demand(
        (found >= -_SUM_TOLERANCE).all() and (abs(found.sum(axis=1) - 1) <= _SUM_TOLERANCE).all(),
        "each row must be probabilities that sum to 1; take the softmax of logits, or divide by "
        "the row's sum",
    )
    return found


def checked_calls(plugin: object, answer: Any, track: Track) -> Calls:
    demand = _Checker("postprocessor", plugin)
    demand(isinstance(answer, Calls), "`label` must return afx.Calls")
    shape, labels = track.probabilities.shape, _as_array(answer.labels)
    probabilities = checked_probabilities(plugin, answer.probabilities, shape, "postprocessor")
    demand(
        labels.shape == (len(track),) and set(labels.tolist()) <= set(range(len(track.classes))),
        "give each segment a label that is a place in `track.classes`",
    )
    verdict = np.asarray(answer.verdict)
    demand(
        verdict.ndim == 0 and verdict.dtype.kind in "fiub" and not (verdict < 0 or verdict > 1),
        f"its verdict must be one probability, from 0 to 1, not {answer.verdict!r}",
    )
    demand(
        answer.doubtful is None or np.shape(answer.doubtful) == (len(track),),
        "`doubtful` must have an entry for each segment",
    )
    calls: Calls = answer
    return replace(calls, probabilities=probabilities, labels=labels.astype(np.int8))
