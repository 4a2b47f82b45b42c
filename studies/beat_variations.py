"""Strips of annotated ECG, varied so that a few subjects stand for many."""

from collections.abc import Sequence

import numpy as np

import afx
from afx_plugins.augmenters.noises import RECORDED, Kind, bursts, noise
from afx_plugins.preprocessors.filters import butterworth
from studies.beat_data import Lead

KINDS: tuple[Kind, ...] = (*RECORDED, *RECORDED, "band", "band", "jolts", "jolts", "hum")
"""Each as often as it is to be drawn."""

_STRIP_S = 24


def varied_strip(
    lead: Lead, rng: np.random.Generator, noise_kinds: Sequence[Kind]
) -> tuple[afx.Array, afx.Array, float]:
    """A signal, its beats in seconds, and a rate that plays it faster or slower than it was."""
    fs, length = lead.fs, min(len(lead.signal), round(_STRIP_S * lead.fs))
    first = rng.integers(len(lead.signal) - length + 1)
    signal = afx.fill_gaps(lead.signal[first : first + length])
    signal, beats = signal - np.median(signal), lead.beats_s * fs - first
    beats = beats[(beats >= 0) & (beats < length)]
    height = float(np.percentile(np.abs(butterworth(signal, fs, 2.0, 30.0, 2)), 99))
    if rng.random() < 0.15:
        _add_waves(
            signal,
            beats + rng.uniform(0.2, 0.3) * fs,
            rng.uniform(0.025, 0.06) * fs,
            height * rng.uniform(-1.5, 3),
        )
    if rng.random() < 0.15:
        _add_waves(
            signal,
            beats - rng.uniform(0.14, 0.26) * fs,
            rng.uniform(0.015, 0.03) * fs,
            height * rng.uniform(-0.5, 0.9),
        )
    if rng.random() < 0.25 and len(beats) > 6:
        signal, beats = _with_ventricular_beats(signal, beats, fs, height, rng)
    if rng.random() < 0.08 and len(beats) > 12:
        signal, beats = _without(
            signal, beats, int(rng.integers(1, len(beats) - 2)), int(rng.integers(1, 14)), fs
        )
        signal += rng.normal(0, height * rng.uniform(0, 0.04), length)
    if rng.random() < 0.25:
        signal = butterworth(
            signal, fs, rng.choice([0.5, 1.0, 3.0]), rng.choice([15.0, 25.0, 40.0]), 1
        )
    if rng.random() < 0.25:
        knots = np.arange(0, length + 8 * fs, rng.uniform(1, 8) * fs)
        signal *= np.exp(np.interp(np.arange(length), knots, rng.normal(0, 0.5, len(knots))))
    for _ in range(rng.choice([0, 1, 2], p=[0.35, 0.5, 0.15])):
        added = (
            height
            * np.exp(rng.uniform(np.log(0.02), np.log(0.35)))
            * noise(length, fs, rng, noise_kinds)
        )
        signal += added * 2.5 * bursts(length, fs, rng) if rng.random() < 0.5 else added
    fs *= np.exp(rng.normal(0.02, 0.15))
    if rng.random() < 0.06 and len(beats) > 4:
        fs = max(fs, min(2.2 * lead.fs, float(np.median(np.diff(beats))) / rng.uniform(0.27, 0.4)))
    return signal, beats / fs, fs


def _add_waves(signal: afx.Array, centres: afx.Array, width: float, height: float) -> None:
    places = np.rint(centres)[:, None].astype(int) + np.arange(-int(4 * width), int(4 * width) + 1)
    waves = height * np.exp(-0.5 * ((places - centres[:, None]) / width) ** 2)
    inside = (places >= 0) & (places < len(signal))
    np.add.at(signal, places[inside], waves[inside])


def _without(
    signal: afx.Array, beats: afx.Array, first: int, count: int, fs: float
) -> tuple[afx.Array, afx.Array]:
    """Some beats taken out, as in a pause or with a lead off."""
    stop, cut = min(len(beats) - 1, first + count), signal.copy()
    cut[max(0, round(beats[first] - 0.15 * fs)) : max(0, round(beats[stop] - 0.15 * fs))] = np.nan
    return afx.fill_gaps(cut), np.delete(beats, np.arange(first, stop))


def _with_ventricular_beats(
    signal: afx.Array, beats: afx.Array, fs: float, height: float, rng: np.random.Generator
) -> tuple[afx.Array, afx.Array]:
    """Some beats replaced by early, wide ones with an opposite T wave, singly or in runs."""
    early = []
    for place in sorted(
        set(rng.integers(1, len(beats) - 1, rng.integers(1, len(beats) // 2))), reverse=True
    ):
        time, following = beats[place - 1], beats[place + 1]
        while time + 0.75 * fs < following and (time == beats[place - 1] or rng.random() < 0.3):
            time += rng.uniform(0.3, 0.55) * fs
            early.append(time)
        if time > beats[place - 1]:
            signal, beats = _without(signal, beats, place, 1, fs)
            beats = np.sort(
                np.append(beats, [t for t in early if t <= time and t > beats[place - 1]])
            )
    centres, width = np.array(early), rng.uniform(0.016, 0.04) * fs
    size = height * rng.choice([-1, 1]) * np.exp(rng.normal(0.4, 0.45))
    _add_waves(signal, centres, width, size)
    _add_waves(
        signal,
        centres + rng.uniform(-1.8, 1.8) * width,
        rng.uniform(0.4, 0.8) * width,
        size * rng.uniform(-0.7, 0.6),
    )
    _add_waves(
        signal,
        centres + rng.uniform(0.16, 0.28) * fs,
        rng.uniform(0.04, 0.07) * fs,
        -size * rng.uniform(0.2, 0.8),
    )
    return signal, beats
