from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat

import afx
from afx_plugins.augmenters.by_chance import ByChance, Chance
from afx_plugins.augmenters.noise import beat_height
from afx_plugins.augmenters.noises import SIMULATED, Kind, noise, not_an_ecg

# Noise of this height, against that of the beats, leaves no rhythm to be read.
_DROWNING = (0.8, 3.0)


@dataclass(frozen=True, kw_only=True)
class Unreadable(ByChance):
    """Drowns a strip in noise, or replaces it by a signal that is no ECG, and labels it noisy.

    It teaches a detector to say so rather than to find AF in hum, spikes or a pulse wave.
    """

    kinds: Annotated[tuple[Kind, ...], Field(min_length=1)] = SIMULATED
    """The noises that signals without an ECG are made of, as for the augmenter `noise`."""
    drowned: Chance = 0.0
    """The share that keep their ECG under recorded electrode motion (`afx fetch nstdb`)."""
    longest_s: PositiveFloat = 65.0
    """Longer records are left as they are."""

    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        if record.signal is None or not record.fs or record.duration_s > self.longest_s:
            return record
        signal, fs = record.signal[:], record.fs
        if rng.random() < self.drowned:
            level = rng.uniform(*_DROWNING) * beat_height(signal)
            signal = signal + level * noise(len(signal), fs, rng, ["em"])
        else:
            fs = float(rng.choice([100, 125, 128, 200, 250, 300, 360, 500, 1000]))
            signal = not_an_ecg(round(record.duration_s * fs), fs, rng, self.kinds)
        rhythm = afx.Rhythm(0.0, len(signal) / fs, "noisy")
        return replace(record, signal=signal, fs=fs, beats_s=None, rhythms=(rhythm,))
