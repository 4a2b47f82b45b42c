"""An ECG as a train of beats, each a sum of Gaussian waves, with atrial activity and noise."""

from collections.abc import Sequence

import numpy as np

import afx

_SINUS, _CONDUCTED, _VENTRICULAR = range(3)
_BEFORE_S, _AFTER_S = 0.3, 0.6
_BLOCK_S = 600

Wave = tuple[float, float, float]
"""Its time from the R peak and its width in seconds, and its height in mV."""


def simulate(
    rhythms: Sequence[afx.Rhythm],
    fs: float,
    noise_mv: float,
    rng: np.random.Generator,
    lead_rng: np.random.Generator | None = None,
) -> tuple[afx.Array, afx.Array]:
    """One subject's signal in mV, and the times of its R peaks.

    With `lead_rng` it is another lead: the same beats, with other shapes and other noise.
    """
    signal = np.zeros(round(rhythms[-1].end_s * fs))
    peaks, kinds = _beats(rhythms, fs, rng)
    peaks, kinds = peaks[peaks < len(signal)], kinds[peaks < len(signal)]
    rng = lead_rng or rng
    offsets = np.arange(-round(_BEFORE_S * fs), round(_AFTER_S * fs))
    gains = 1 + 0.05 * np.sin(2 * np.pi * 0.25 * peaks / fs)
    for kind, waves in enumerate(_shapes(rng)):
        shape = sum(
            mv * np.exp(-0.5 * ((offsets / fs - at) / width) ** 2) for at, width, mv in waves
        )
        own_peaks, own_gains = peaks[kinds == kind], gains[kinds == kind]
        for offset, height in zip(offsets, np.asarray(shape), strict=True):
            inside = (own_peaks + offset >= 0) & (own_peaks + offset < len(signal))
            signal[own_peaks[inside] + offset] += height * own_gains[inside]
    f_wave = rng.uniform(5, 8), rng.uniform(0.03, 0.09)
    noise_mv *= rng.uniform(0.4, 1.6)
    for rhythm in rhythms:
        stop = round(rhythm.end_s * fs)
        for first in range(round(rhythm.start_s * fs), stop, round(_BLOCK_S * fs)):
            times_s = np.arange(first, min(stop, first + round(_BLOCK_S * fs))) / fs
            background = _atrial(rhythm.label, times_s, *f_wave) + _noise(times_s, noise_mv, rng)
            if rhythm.label == "noisy":
                knots_s = np.arange(times_s[0], times_s[-1] + 0.05, 0.04)
                background += np.interp(times_s, knots_s, rng.normal(0, 0.8, len(knots_s)))
            signal[first : first + len(times_s)] += background
    signal *= rng.uniform(0.6, 1.4) * rng.choice([1, -1], p=[0.85, 0.15])
    return signal, peaks / fs


def _shapes(rng: np.random.Generator) -> list[list[Wave]]:
    width = rng.uniform(0.008, 0.014)
    p_wave = (-rng.uniform(0.13, 0.19), rng.uniform(0.018, 0.026), rng.uniform(0.08, 0.2))
    qrst = [
        (-2.4 * width, width, -rng.uniform(0.02, 0.18)),
        (0.0, width, rng.uniform(0.8, 1.4)),
        (2.6 * width, width, -rng.uniform(0.05, 0.45)),
        (rng.uniform(0.22, 0.29), rng.uniform(0.04, 0.06), rng.uniform(0.12, 0.42)),
    ]
    ventricular = [(0.0, 0.028, 1.5), (0.07, 0.03, -0.4), (0.3, 0.07, -0.5)]
    return [[p_wave, *qrst], qrst, ventricular]


def _beats(
    rhythms: Sequence[afx.Rhythm], fs: float, rng: np.random.Generator
) -> tuple[afx.Array, afx.Array]:
    sinus_s, af_s, spread = rng.uniform(0.65, 1.1), rng.uniform(0.5, 0.9), rng.uniform(0.18, 0.3)
    sway, ectopic = rng.uniform(0.01, 0.05), rng.choice([_CONDUCTED, _VENTRICULAR])
    time_s, pause_s, times_s, kinds = 0.0, 0.0, [], []
    for rhythm in rhythms:
        while time_s < rhythm.end_s:
            rr_s = sinus_s * (1 + sway * np.sin(2 * np.pi * 0.25 * time_s) + rng.normal(0, 0.01))
            kind = _CONDUCTED
            if rhythm.label == "af":
                rr_s = max(0.3, af_s * rng.lognormal(0, spread))
            elif rhythm.label == "flutter":
                rr_s = 0.2 * rng.choice([3, 4], p=[0.1, 0.9])
            elif rhythm.label == "junctional":
                rr_s = 1.2 + rng.normal(0, 0.01)
            elif not pause_s and rng.random() < 0.25 and rhythm.label == "other":
                rr_s, pause_s, kind = 0.62 * rr_s, 0.38 * rr_s, ectopic
            else:
                rr_s, pause_s, kind = rr_s + pause_s, 0.0, _SINUS
            time_s += rr_s
            times_s.append(time_s)
            kinds.append(kind)
    return np.rint(np.array(times_s) * fs).astype(int), np.array(kinds)


def _atrial(label: str, times_s: afx.Array, f_wave_hz: float, f_wave_mv: float) -> afx.Array:
    if label not in ("af", "flutter"):
        return np.zeros(len(times_s))
    if label == "af":
        phase = 2 * np.pi * f_wave_hz * times_s + 3 * np.sin(2 * np.pi * 0.23 * times_s)
        height = f_wave_mv * (1 + 0.4 * np.sin(2 * np.pi * 0.37 * times_s))
    else:
        phase, height = 2 * np.pi * 5 * times_s, np.full(len(times_s), 0.12)
    return np.asarray(height * (np.sin(phase) + np.sin(2 * phase) / 2))


def _noise(times_s: afx.Array, noise_mv: float, rng: np.random.Generator) -> afx.Array:
    """Baseline wander, mains hum and muscle noise."""
    wander = 4 * np.sin(2 * np.pi * 0.21 * times_s) + 3 * np.sin(2 * np.pi * 0.07 * times_s)
    hum = 0.3 * np.sin(2 * np.pi * 50 * times_s)
    return np.asarray(noise_mv * (wander + hum + rng.normal(size=len(times_s))))
