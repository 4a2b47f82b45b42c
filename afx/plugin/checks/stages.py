"""Checks of augmenters and postprocessors."""

from dataclasses import replace
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.data.calls import Calls
from afx.data.record import Record
from afx.data.segments import Segments
from afx.data.track import Track
from afx.errors import Unsuitable
from afx.plugin.abilities import is_learning_postprocessor
from afx.plugin.checks.common import (
    Check,
    SkipCheck,
    ecg,
    reload,
    require,
    require_input_kept,
    require_repeatable,
    require_survives,
    same,
)
from afx.plugin.output_checks import checked_calls, require_record

# An augmenter may act only now and then, so each check tries several seeds.
_SEEDS = range(12)
_ROWS, _ROW_S = 120, 5.0


def _copies(plugin: Any, record: Record) -> list[Record]:
    made = []
    for seed in _SEEDS:
        try:
            made.append(plugin.augment(record, np.random.default_rng(seed)))
        except Unsuitable:
            continue
    return made


def _check_copies(plugin: Any) -> None:
    for copy in _copies(plugin, ecg()):
        require(isinstance(copy, Record), "`augment` must return an afx.Record")
        require(copy.rhythms, "the copy has no rhythms; keep them, with dataclasses.replace")
        times_s = [rhythm.end_s for rhythm in copy.rhythms]
        times_s += [] if copy.beats_s is None else list(copy.beats_s)
        require(
            min(times_s) >= 0 and max(times_s) <= copy.duration_s + 0.05,
            "its rhythms or beats lie outside its signal; move and cut them as you do the signal",
        )
        require_record("augmenter", plugin, copy)


def _check_awkward_records(plugin: Any) -> None:
    def copies(signal: Array) -> None:
        _copies(plugin, replace(ecg(), signal=signal))

    gapped = np.where(np.arange(15_000) // 1000 == 3, np.nan, np.array(ecg().signal))
    require_survives(copies, gapped, "a signal with missing samples")
    require_survives(copies, np.zeros(15_000), "a flat line")
    beats_only = replace(ecg(), signal=None, fs=None)
    require_survives(lambda _: _copies(plugin, beats_only), gapped, "a record without a signal")


AUGMENTER: dict[str, Check] = {
    "shapes and types": _check_copies,
    "determinism": lambda plugin: require_repeatable(lambda: _copies(plugin, ecg())),
    "input left unchanged": lambda plugin: require_input_kept(
        lambda signal: _copies(plugin, replace(ecg(), signal=signal)), np.array(ecg().signal)
    ),
    "awkward records": _check_awkward_records,
}


def _track(seed: int, classes: tuple[str, ...] = ("normal", "af", "other")) -> Track:
    """Ten minutes in which the rhythm changes every 100 s, with a classifier that often errs."""
    rng = np.random.default_rng(seed)
    labels = rng.integers(len(classes), size=_ROWS // 20).repeat(20).astype(np.int8)
    labels[rng.integers(_ROWS)] = -1
    odds = np.exp(2 * np.eye(len(classes))[labels] + rng.normal(size=(_ROWS, len(classes))))
    start_s = _ROW_S * np.arange(_ROWS)
    probabilities = (odds / odds.sum(axis=1, keepdims=True)).astype(np.float32)
    return Track(Segments(start_s, start_s + _ROW_S), probabilities, classes, labels)


def _state(plugin: Any, classes: tuple[str, ...] = ("normal", "af", "other")) -> Any:
    if not is_learning_postprocessor(plugin):
        return None
    return plugin.fit([_track(seed, classes) for seed in range(1, 13)])


def _calls(plugin: Any, state: Any, track: Track) -> Calls:
    return checked_calls(plugin, plugin.label(state, replace(track, labels=None)), track)


def _check_calls(plugin: Any) -> None:
    for classes in (("rest", "af"), ("normal", "af", "other", "noisy")):
        state, track = _state(plugin, classes), _track(0, classes)
        for rows in (slice(None), slice(1)):
            _calls(plugin, state, track.take(rows))


def _check_gaps(plugin: Any) -> None:
    state, track = _state(plugin), _track(0)
    half = _ROWS // 2
    for hole in (half - 9, half, half + 7):
        before = _calls(plugin, state, track.take(slice(hole)))
        if not np.isnan(before.verdict):
            raise SkipCheck("it gives a verdict, for which it weighs the whole record")
        whole = _calls(plugin, state, track.take(np.delete(np.arange(_ROWS), hole)))
        require(
            same(before.take(np.arange(hole)), whole.take(np.arange(hole)), 1e-6),
            "what it calls before a gap depends on what follows; go by `track.stretches()`",
        )


def _check_saving(plugin: Any) -> None:
    state = _state(plugin)
    require(
        same(_calls(plugin, state, _track(0)), _calls(plugin, reload(plugin, state), _track(0))),
        "it calls otherwise after saving and reloading; return all that `label` needs from `fit`",
    )


def _check_track_kept(plugin: Any) -> None:
    state, track = _state(plugin), _track(0)
    require_input_kept(
        lambda given: _calls(plugin, state, replace(track, probabilities=given)),
        track.probabilities,
    )


POSTPROCESSOR: dict[str, Check] = {
    "shapes and types": _check_calls,
    "determinism": lambda plugin: require_repeatable(
        lambda: _calls(plugin, _state(plugin), _track(0))
    ),
    "input left unchanged": _check_track_kept,
    "nothing smoothed across a gap": _check_gaps,
    "saving and reloading": _check_saving,
}
