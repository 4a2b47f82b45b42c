from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field
from scipy.ndimage import uniform_filter1d

import afx
from afx_plugins.augmenters.by_chance import Chance, OnBeats, require_rising
from afx_plugins.augmenters.splice import interval_labels
from afx_plugins.datasets.plain_normal import other_between
from afx_plugins.datasets.spans import LONGEST_RR_S

Kind = Literal["wenckebach", "mobitz_2", "complete", "sinus_pause"]
Dropped = Annotated[float, Field(gt=0, le=0.5)]

_PIECE_BEATS, _FEWEST_BEATS = 150, 6
# How far the waves of a beat reach from its R peak. The T wave follows Bazett's square root.
_QRS_S, _P_WAVE_S, _T_WAVE_AT_60_BPM_S = 0.06, 0.22, 0.45
# A mean over this long keeps P and T waves, and leaves most of the noise behind.
_SMOOTHING_S = 0.04
# The usual rates of an escape rhythm below the block.
_ESCAPE_BPM = (28, 50)


class _Conduction(NamedTuple):
    """What reaches the ventricles, of a piece's sinus beats."""

    times_s: afx.Array
    """The new R peaks."""
    sources: afx.Array
    """For each of them, the old beat whose QRS complex and T wave it takes."""


@dataclass(frozen=True, kw_only=True)
class Block(OnBeats):
    """Turns normal rhythm into an AV block or sinus pauses, and labels it other.

    An AV block drops QRS complexes and their T waves, and keeps the P waves. In `wenckebach` the PR
    interval grows before each dropped beat, in `mobitz_2` it stays the same, and in `complete` the
    ventricles keep a slow pace of their own. A `sinus_pause` drops whole beats. Without a signal,
    only the beats change. Other rhythms are left as they are.
    """

    kinds: Annotated[tuple[Kind, ...], Field(min_length=1)] = (
        "wenckebach",
        "mobitz_2",
        "complete",
        "sinus_pause",
    )
    """Each piece gets one of these. Name a kind twice to draw it twice as often."""
    dropped: tuple[Dropped, Dropped] = (0.08, 0.5)
    """The least and the most share of the beats that is dropped, unless the block is complete."""
    share: Chance = 1.0
    """The share of the record's pieces, of 150 beats each, that are changed."""

    def __post_init__(self) -> None:
        require_rising("dropped", self.dropped)

    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        if not any(rhythm.label == "normal" for rhythm in record.rhythms):
            return record
        beats_s = self.beats_of(record)
        pieces = [it for it in _normal_pieces(record, beats_s) if rng.random() < self.share]
        if not pieces:
            return record
        signal = None if record.signal is None else np.array(record.signal[:], dtype=float)
        new_s = [np.delete(beats_s, np.concatenate(pieces))]
        for piece in pieces:
            kind, dropped = self.kinds[rng.integers(len(self.kinds))], rng.uniform(*self.dropped)
            conduction = _CONDUCTIONS[kind](beats_s[piece], dropped, rng)
            new_s.append(conduction.times_s)
            if signal is not None and record.fs:
                _redraw(signal, record.fs, beats_s[piece], conduction, kind == "sinus_pause")
        # A piece's time ends halfway to the next beats, or with the record.
        borders_s = np.concatenate([[0], (beats_s[1:] + beats_s[:-1]) / 2, [record.duration_s]])
        edges_s = borders_s[[place for it in pieces for place in (it[0], it[-1] + 1)]]
        return replace(
            record,
            signal=signal,
            beats_s=None if record.beats_s is None else np.sort(np.concatenate(new_s)),
            rhythms=other_between(record.rhythms, edges_s),
        )


def _normal_pieces(record: afx.Record, beats_s: afx.Array) -> list[afx.Array]:
    """Divides the beats of normal rhythm into pieces, each as its places in `beats_s`."""
    is_normal = interval_labels(record.rhythms, beats_s) == "normal"
    is_normal &= np.diff(beats_s) < LONGEST_RR_S
    edges = np.flatnonzero(np.diff(is_normal, prepend=False, append=False)).reshape(-1, 2)
    runs = [np.arange(first, last + 1) for first, last in edges if last - first >= _FEWEST_BEATS]
    return [it for run in runs for it in np.array_split(run, max(1, len(run) // _PIECE_BEATS))]


def _wenckebach(beats_s: afx.Array, dropped: float, rng: np.random.Generator) -> _Conduction:
    """The PR interval grows by ever smaller steps, until a beat is dropped and it starts anew."""
    cycles = 2 + rng.poisson(1 / dropped - 2, len(beats_s))
    since_drop = np.concatenate([np.arange(length) for length in cycles.clip(max=len(beats_s) - 2)])
    since_drop = since_drop[rng.integers(1, since_drop[1:].argmin() + 2) :][: len(beats_s)]
    longest_s = rng.uniform(0.1, 0.35) * np.median(np.diff(beats_s))
    delay_s = rng.uniform(0, 0.1) + longest_s * (1 - rng.uniform(0.4, 0.8) ** (since_drop - 1.0))
    # The last beat stays where it is, clear of the next piece and of the record's end.
    delay_s[-1] = 0
    kept = np.flatnonzero(since_drop > 0)
    return _Conduction((beats_s + delay_s)[kept], kept)


def _mobitz_2(beats_s: afx.Array, dropped: float, rng: np.random.Generator) -> _Conduction:
    return _without_runs(beats_s, dropped, 1, rng)


def _sinus_pause(beats_s: afx.Array, dropped: float, rng: np.random.Generator) -> _Conduction:
    """Each pause swallows up to five beats, which makes 6 s at 60 bpm."""
    return _without_runs(beats_s, dropped, 5, rng)


def _without_runs(
    beats_s: afx.Array, dropped: float, longest: int, rng: np.random.Generator
) -> _Conduction:
    """Drops runs of beats at random places: at least one, and never the first or the last beat."""
    is_kept, runs = np.ones(len(beats_s), dtype=bool), dropped * len(beats_s) / ((1 + longest) / 2)
    for first in rng.choice(np.arange(1, len(beats_s) - 1), max(1, round(runs)), replace=False):
        is_kept[first : min(first + rng.integers(1, longest + 1), len(beats_s) - 1)] = False
    return _Conduction(beats_s[is_kept], np.flatnonzero(is_kept))


def _complete(beats_s: afx.Array, _: float, rng: np.random.Generator) -> _Conduction:
    rr_s = max(60 / rng.uniform(*_ESCAPE_BPM), 1.2 * np.median(np.diff(beats_s)))
    times_s = np.arange(beats_s[0], beats_s[-1], rr_s)
    times_s[1:] += rng.normal(0, 0.01, len(times_s) - 1).clip(max=beats_s[-1] - times_s[1:])
    return _Conduction(times_s, np.searchsorted(beats_s, times_s))


_CONDUCTIONS: dict[Kind, Callable[[afx.Array, float, np.random.Generator], _Conduction]] = {
    "wenckebach": _wenckebach,
    "mobitz_2": _mobitz_2,
    "complete": _complete,
    "sinus_pause": _sinus_pause,
}


def _redraw(
    signal: afx.Array, fs: float, beats_s: afx.Array, conduction: _Conduction, with_p_wave: bool
) -> None:
    """Lifts each beat's waves out of the signal, and adds those that are conducted back in."""
    rr_s = np.median(np.diff(beats_s))
    before = round(fs * (_P_WAVE_S if with_p_wave else _QRS_S))
    after = round(fs * max(_QRS_S, min(_T_WAVE_AT_60_BPM_S * np.sqrt(rr_s), rr_s - _P_WAVE_S)))

    def span_at(time_s: float) -> afx.Array:
        return round(time_s * fs) + np.arange(-before, after + 1)

    is_qrs = abs(np.arange(-before, after + 1)) <= 1.5 * _QRS_S * fs
    lifted = []
    for span in map(span_at, beats_s):
        lifted.append(_waves(afx.fill_gaps(signal.take(span, mode="clip")), is_qrs, fs))
        _add(signal, span, -lifted[-1])
    for time_s, source in zip(*conduction, strict=True):
        _add(signal, span_at(time_s), lifted[source])


def _waves(beat: afx.Array, is_qrs: afx.Array, fs: float) -> afx.Array:
    """What rises above the baseline. The noise stays behind, or its lack would give blocks away."""
    smooth = uniform_filter1d(beat, max(1, round(_SMOOTHING_S * fs)), mode="nearest")
    waves = np.where(is_qrs, beat, smooth)
    return np.asarray(waves - np.linspace(waves[0], waves[-1], len(waves)))


def _add(signal: afx.Array, span: afx.Array, waves: afx.Array) -> None:
    inside = (span >= 0) & (span < len(signal))
    signal[span[inside]] += waves[inside]
