"""Kinds of noise: recorded (MIT-BIH Noise Stress Test Database) and simulated."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Literal

import numpy as np
from scipy.signal import resample_poly

import afx
from afx_plugins.preprocessors.filters import butterworth

Kind = Literal["em", "ma", "bw", "band", "jolts", "hum"]
RECORDED: tuple[Kind, ...] = ("em", "ma", "bw")
"""Electrode motion, muscle artefact and baseline wander."""
SIMULATED: tuple[Kind, ...] = ("band", "jolts", "hum")


@cache
def _recorded(name: str, lead: int, fs: int) -> afx.Array:
    folder = afx.data_folder("nstdb")
    if not (folder / f"{name}.hea").is_file():
        raise afx.AfxError(f"{folder}: holds no noise record '{name}'; run `afx fetch nstdb`")
    record = afx.read(folder / name, lead=lead)
    return np.asarray(resample_poly(record.signal, fs, 360, padtype="mean"))


def noise(length: int, fs: float, rng: np.random.Generator, kinds: Sequence[Kind]) -> afx.Array:
    """One kind of noise, with a deviation of about 1 in the band that QRS complexes share."""
    kind = rng.choice(kinds)
    if kind in RECORDED:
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


def not_an_ecg(
    length: int, fs: float, rng: np.random.Generator, kinds: Sequence[Kind]
) -> afx.Array:
    """Noise alone, or another signal that may be passed by mistake."""
    times_s = np.arange(length) / fs
    rate_hz = np.exp(rng.uniform(np.log(0.2), np.log(45)))
    phase = (
        2 * np.pi * np.cumsum(rate_hz * (1 + rng.uniform(0, 0.3) * bursts(length, fs, rng))) / fs
    )
    makers: list[Callable[[], afx.Array]] = [
        *[lambda: noise(length, fs, rng, kinds)] * 6,
        lambda: noise(length, fs, rng, kinds) * (0.05 + bursts(length, fs, rng)),
        lambda: rng.normal(size=length),
        lambda: rng.normal(size=length).cumsum(),
        lambda: (rng.normal(size=length) * rng.uniform(0.15, 0.6)).round(),
        lambda: np.sin(2 * np.pi * rng.choice([50, 60]) * rng.normal(1, 0.003) * times_s),
        *[lambda: _hum_with_harmonics(times_s, rng)] * 2,
        lambda: rng.normal(size=length) ** rng.choice([3, 5, 7]),
        lambda: rng.standard_cauchy(length),
        lambda: (rng.random(length) < rng.uniform(0.5, 3) / fs) + rng.normal(0, 0.01, length),
        lambda: np.sin(phase),
        lambda: np.sin(phase) + rng.uniform(0, 0.6) * np.sin(2 * phase + rng.uniform(0, 6)),
        lambda: np.sign(np.sin(phase)),
        lambda: phase % (2 * np.pi),
    ]
    made = np.asarray(makers[rng.integers(len(makers))]())
    if rng.random() < 0.5:
        made = made + made.std() * np.exp(rng.uniform(-5, 0)) * noise(length, fs, rng, kinds)
    return made.clip(*np.percentile(made, [10, 90])) if rng.random() < 0.1 else made


def _hum_with_harmonics(times_s: afx.Array, rng: np.random.Generator) -> afx.Array:
    mains_hz = rng.choice([50, 60]) * rng.choice([1, rng.normal(1, 0.003)])
    heights = np.append(1, rng.uniform(0, 0.5, 4) * (rng.random(4) < 0.6))
    phases = 2 * np.pi * mains_hz * np.outer(times_s, np.arange(1, 6)) + rng.uniform(0, 6, 5)
    return np.asarray(np.sin(phases) @ heights)
