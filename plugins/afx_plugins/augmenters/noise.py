from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat

import afx
from afx_plugins.augmenters.by_chance import ByChance, Chance, require_rising
from afx_plugins.augmenters.noises import SIMULATED, Kind, bursts, noise


@dataclass(frozen=True, kw_only=True)
class Noise(ByChance):
    """Adds real or simulated noise, of a new kind and level for each piece of the record.

    The kinds em, ma and bw are electrode motion, muscle and baseline wander from the MIT-BIH Noise
    Stress Test Database (`afx fetch nstdb`). The kinds band, jolts and hum are simulated.
    """

    kinds: Annotated[tuple[Kind, ...], Field(min_length=1)] = SIMULATED
    level: tuple[PositiveFloat, PositiveFloat] = (0.02, 0.15)
    """The least and the most deviation at 2-30 Hz, as a share of the height of the beats."""
    coming_and_going: Chance = 0.5
    """The share of pieces whose noise comes in bursts, at twice the level."""
    piece_s: PositiveFloat = 90.0

    varies_leads_apart = True

    def __post_init__(self) -> None:
        require_rising("level", self.level)

    @property
    def data_files(self) -> list[Path]:
        folder = afx.data_folder("nstdb")
        return [path for kind in self.kinds for path in sorted(folder.glob(f"{kind}.*"))]

    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        if record.signal is None or not record.fs:
            return record
        signal = record.signal[:]
        pieces = np.array_split(signal, max(1, round(record.duration_s / self.piece_s)))
        noisy = [piece + self._noise_for(piece, record.fs, rng) for piece in pieces]
        return replace(record, signal=np.concatenate(noisy))

    def _noise_for(self, piece: afx.Array, fs: float, rng: np.random.Generator) -> afx.Array:
        level = np.exp(rng.uniform(*np.log(self.level)))
        added = level * beat_height(piece) * noise(len(piece), fs, rng, self.kinds)
        if rng.random() < self.coming_and_going:
            added *= 2 * bursts(len(piece), fs, rng)
        return np.asarray(added)


def beat_height(signal: afx.Array) -> float:
    """QRS complexes fill a few per cent of the time, so the 99th percentile lies on them."""
    signal = afx.fill_gaps(signal)
    return float(np.percentile(np.abs(signal - np.median(signal)), 99))
