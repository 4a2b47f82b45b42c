from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat

import afx
from afx_plugins.augmenters.by_chance import OnBeats, require_rising
from afx_plugins.datasets.plain_normal import PLAIN_BPM, with_plain_rate

_FEWEST_BEATS = 4
# How far the waves of a beat reach from its R peak. The QT interval follows Bazett's square root.
_QRS_S, _P_WAVE_S, _QT_AT_60_BPM_S = 0.05, 0.22, 0.4
# At a fast rate the waves fill these shares of an interval, which leaves a tenth to rest in.
_QRS_SHARE, _P_WAVE_SHARE, _T_WAVE_SHARE = 0.15, 0.35, 0.55


@dataclass(frozen=True, kw_only=True)
class HeartRate(OnBeats):
    """Brings the record to another heart rate, by one factor for all of its intervals.

    In an ECG the rest between the T wave and the next P wave takes up the change. QRS complexes
    stay as they are, and P and T waves are shortened only where they would no longer fit. Normal
    rhythm becomes other outside 50-100 bpm. A record that is labelled other throughout may owe that
    to its rate, so it is not brought from outside that range into it.
    """

    bpm: tuple[PositiveFloat, PositiveFloat] = (36.0, 175.0)
    """The least and the most, for the record's median interval."""
    uniform: Annotated[float, Field(ge=0, le=1)] = 0.0
    """The share of faster copies whose waves all shrink alike, to look like a small child's."""

    def __post_init__(self) -> None:
        require_rising("bpm", self.bpm)

    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        labels, old_s = {rhythm.label for rhythm in record.rhythms}, self.beats_of(record)
        if len(old_s) < _FEWEST_BEATS or labels == {"noisy"}:
            return record
        old_bpm, bpm = 60 / np.median(np.diff(old_s)), np.exp(rng.uniform(*np.log(self.bpm)))
        if labels == {"other"} and _is_plain(bpm) and not _is_plain(old_bpm):
            return record
        factor = float(old_bpm / bpm)
        scaled = replace(
            record,
            beats_s=None if record.beats_s is None else factor * record.beats_s,
            gaps_s=None if record.gaps_s is None else factor * np.asarray(record.gaps_s),
            rhythms=with_plain_rate(_scaled(record.rhythms, factor), factor * old_s),
        )
        if record.signal is None or not record.fs:
            return scaled
        if factor < 1 and self.uniform and rng.random() < self.uniform:
            return replace(scaled, signal=_played_faster(record.signal[:], factor))
        return replace(scaled, signal=_warped(record.signal[:], record.fs, old_s, factor))


def _is_plain(bpm: float) -> bool:
    return bool(PLAIN_BPM[0] <= bpm <= PLAIN_BPM[1])


def _scaled(rhythms: tuple[afx.Rhythm, ...], factor: float) -> list[afx.Rhythm]:
    return [afx.Rhythm(factor * it.start_s, factor * it.end_s, it.label) for it in rhythms]


def _played_faster(signal: afx.Array, factor: float) -> afx.Array:
    sources = np.arange(max(2, round(factor * len(signal)))) / factor
    return np.asarray(np.interp(sources, np.arange(len(signal)), signal))


def _warped(signal: afx.Array, fs: float, beats_s: afx.Array, factor: float) -> afx.Array:
    """The signal, read faster or slower between the landmarks of its beats."""
    peaks = np.unique(np.rint([0, *(fs * beats_s), len(signal)]).clip(0, len(signal)))
    rr_s = np.diff(peaks) / fs
    shorter_s = min(1, factor) * rr_s
    qrs_s = np.minimum(_QRS_S, _QRS_SHARE * shorter_s)
    old = _landmarks(peaks, rr_s, qrs_s, fs)
    new = _landmarks(np.rint(factor * peaks), shorter_s, qrs_s, fs)
    sources = np.interp(np.arange(max(2, new[-1])), new, old)
    return np.asarray(np.interp(sources, np.arange(len(signal)), signal))


def _landmarks(peaks: afx.Array, room_s: afx.Array, qrs_s: afx.Array, fs: float) -> afx.Array:
    """Each R peak, the ends of its QRS and T, and the onsets of the next P and QRS.

    They lie on whole samples, so that a wave which keeps its length is copied exactly.
    """
    t_wave_s = np.minimum(_QT_AT_60_BPM_S * np.sqrt(room_s), _T_WAVE_SHARE * room_s)
    p_wave_s = np.minimum(_P_WAVE_S, _P_WAVE_SHARE * room_s)
    qrs, t_wave, p_wave = np.rint(fs * np.array([qrs_s, t_wave_s, p_wave_s]))
    this, following = peaks[:-1], peaks[1:]
    marks = [this, this + qrs, this + t_wave, following - p_wave, following - qrs]
    return np.maximum.accumulate(np.append(np.column_stack(marks).ravel(), peaks[-1]))
