import itertools
from dataclasses import dataclass, replace

import numpy as np
from pydantic import NonNegativeFloat

import afx
from afx_plugins.augmenters.by_chance import ByChance, Chance
from afx_plugins.augmenters.noise import beat_height
from afx_plugins.datasets.plain_normal import other_between

_PIECE_BEATS = 150
# A simulated beat, and the conducted one that it replaces, reach this far from their peaks.
_BEFORE_S, _AFTER_S = 0.12, 0.42
# The ventricles cannot beat again sooner.
_REFRACTORY_S = 0.33


@dataclass(frozen=True, kw_only=True)
class Ventricular(ByChance):
    """Replaces 5-45 % of beats by simulated premature ventricular ones, of one to four shapes.

    Normal rhythm becomes other, and AF stays AF. Some come in pairs. It needs annotated beats.
    """

    share: Chance = 0.6
    """The share of the record's pieces, of 150 beats each, that are changed."""
    shortest_s: NonNegativeFloat = 0.0
    """Shorter records are left as they are."""

    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        fs, beats_s = record.fs, record.beats_s
        if record.signal is None or not fs or beats_s is None or len(beats_s) < 8:
            return record
        if record.duration_s < self.shortest_s:
            return record
        signal, pieces, edges_s = np.array(record.signal[:]), [], []
        for piece in np.array_split(beats_s, max(1, len(beats_s) // _PIECE_BEATS)):
            if rng.random() < self.share:
                edges_s += [piece[0], piece[-1]]
                piece = _make_ectopic(signal, fs, piece, rng)
            pieces.append(piece)
        if not edges_s:
            return record
        rhythms = other_between(record.rhythms, np.array(edges_s))
        return replace(record, signal=signal, beats_s=np.concatenate(pieces), rhythms=rhythms)


def _make_ectopic(
    signal: afx.Array, fs: float, beats_s: afx.Array, rng: np.random.Generator
) -> afx.Array:
    """Changes the signal, and gives the new beats. The sinus node keeps its pace throughout."""
    height = beat_height(signal[round(beats_s[0] * fs) : round(beats_s[-1] * fs)])
    shapes = [height * _shape(fs, rng) for _ in range(rng.integers(1, 5))]
    couplings = rng.uniform(0.5, 0.85, len(shapes))
    share, in_pairs, usual_s = (
        rng.uniform(0.05, 0.45),
        rng.uniform(0, 0.3),
        np.median(np.diff(beats_s)),
    )
    kept_s, ectopic = list(beats_s[:2]), []
    for beat_s, next_s in itertools.pairwise(beats_s[2:-1]):
        kind = rng.integers(len(shapes))
        coupling_s = max(_REFRACTORY_S, usual_s * rng.normal(couplings[kind], 0.04))
        if rng.random() > share or kept_s[-1] + coupling_s > beat_s:
            kept_s.append(beat_s)
            continue
        _erase(signal, fs, beat_s, next_s)
        for _ in range(1 + (rng.random() < in_pairs)):
            if kept_s[-1] + coupling_s + _REFRACTORY_S < next_s:
                kept_s.append(kept_s[-1] + coupling_s)
                ectopic.append((kept_s[-1], shapes[kind] * rng.uniform(0.85, 1.15)))
    for time_s, shape in ectopic:
        first = round((time_s - _BEFORE_S) * fs)
        signal[first : first + len(shape)] += shape[: len(signal) - first]
    return np.array([*kept_s, *beats_s[-2:]])


def _erase(signal: afx.Array, fs: float, beat_s: float, next_s: float) -> None:
    """Its QRS complex and T wave, but not the P wave of the beat after it."""
    first = round((beat_s - _BEFORE_S / 2) * fs)
    last = round(min(beat_s + _AFTER_S, max(next_s - 0.2, beat_s + _BEFORE_S)) * fs)
    if last < len(signal):
        signal[first:last] = np.linspace(signal[first], signal[last], last - first)


def _shape(fs: float, rng: np.random.Generator) -> afx.Array:
    """A wide complex of one or two phases, and a T wave that points the other way."""
    times_s = np.arange(-_BEFORE_S, _AFTER_S, 1 / fs)

    def wave(at_s: float, width_s: float) -> afx.Array:
        return np.asarray(np.exp(-0.5 * ((times_s - at_s) / width_s) ** 2))

    main = wave(0, rng.uniform(0.016, 0.036))
    second = rng.uniform(-0.8, 0.5) * wave(
        rng.choice([-0.04, 0.05, 0.07]), rng.uniform(0.012, 0.025)
    )
    t_wave = -rng.uniform(0.15, 0.5) * wave(rng.uniform(0.2, 0.28), rng.uniform(0.04, 0.06))
    size = np.exp(rng.uniform(np.log(0.5), np.log(2.5))) * rng.choice([-1, 1])
    return np.asarray(size * (main + second + t_wave))
