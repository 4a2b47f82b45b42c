"""Noise for training: recorded (MIT-BIH Noise Stress Test Database) and simulated."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.signal import resample_poly

import afx
from afx_plugins.preprocessors.filters import butterworth

RECORDED = ("em", "ma", "bw")
"""Electrode motion, muscle artefact and baseline wander."""


@cache
def _recorded(name: str, lead: int, fs: int) -> afx.Array:
    record = afx.read(afx.data_folder("nstdb") / name, lead=lead)
    return np.asarray(resample_poly(record.signal, fs, 360, padtype="mean"))


def noise(
    length: int, fs: float, rng: np.random.Generator, recorded: Sequence[str] = RECORDED
) -> afx.Array:
    """One kind of noise, with a deviation of about 1 in the band that QRS complexes share."""
    kind = rng.choice([*recorded, *recorded, "band", "band", "jolts", "jolts", "hum"])
    if kind in recorded:
        source = _recorded(kind, int(rng.integers(2)), round(fs))
        places = rng.uniform(0, len(source)) + np.arange(length) * rng.uniform(0.7, 1.4)
        whole, part = places.astype(int), places % 1
        made = (1 - part) * source.take(whole, mode="wrap") + part * source.take(
            whole + 1, mode="wrap"
        )
        made *= rng.choice([-1, 1])
    elif kind == "hum":
        return np.asarray(3 * np.sin(2 * np.pi * rng.choice([50, 60]) / fs * np.arange(length)))
    else:
        made = rng.normal(size=length)
        if kind == "jolts":
            made *= rng.random(length) < rng.uniform(0.5, 6) / fs
            made[rng.integers(length)] = 1
        high_hz = float(
            np.exp(rng.uniform(np.log(3), np.log(80 if kind == "band" else 25))).round()
        )
        made = butterworth(made, fs, 0.5, high_hz, int(rng.integers(1, 3)))
    return np.asarray(made / butterworth(made, fs, 2.0, 30.0, 2).std())


def bursts(length: int, fs: float, rng: np.random.Generator) -> afx.Array:
    """A gain between 0 and 1 that comes and goes."""
    knots = np.arange(0, length + 3 * fs, rng.uniform(0.5, 3) * fs)
    return np.interp(np.arange(length), knots, rng.random(len(knots)) < rng.uniform(0.15, 0.6))
