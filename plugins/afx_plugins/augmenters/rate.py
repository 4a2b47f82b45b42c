from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

import afx
from afx_plugins.augmenters.by_chance import ByChance
from afx_plugins.preprocessors.resample import Resample


@dataclass(frozen=True, kw_only=True)
class Rate(ByChance):
    """Records the signal again at another sampling rate. Beats alone are rounded to its samples."""

    choices_hz: Annotated[tuple[Annotated[float, Field(ge=40)], ...], Field(min_length=1)] = (
        100.0,
        128.0,
        250.0,
    )

    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        fs = float(rng.choice(self.choices_hz))
        beats_s = None if record.beats_s is None else np.rint(record.beats_s * fs) / fs
        if record.signal is None or record.fs is None:
            return replace(record, beats_s=beats_s)
        signal, fs = Resample(fs).process(afx.fill_gaps(record.signal[:]), record.fs)
        sources = (np.arange(len(signal)) * record.fs / fs).astype(int)
        missing = np.isnan(record.signal[:]).take(sources, mode="clip")
        return replace(record, signal=np.where(missing, np.nan, signal), fs=fs, beats_s=beats_s)
