from dataclasses import dataclass, replace

import numpy as np
from pydantic import PositiveFloat

import afx
from afx_plugins.augmenters.by_chance import ByChance, require_rising


@dataclass(frozen=True, kw_only=True)
class Crop(ByChance):
    """Cuts a random stretch out of the record. One that is too short is left whole."""

    length_s: tuple[PositiveFloat, PositiveFloat] = (8.0, 15.0)
    """The least and the most."""
    spare: tuple[str, ...] = ("other", "noisy")
    """A record with just one of these labels is left whole: what earned it may be a single beat."""
    longest_s: PositiveFloat | None = None
    """Leave longer records whole."""

    def __post_init__(self) -> None:
        require_rising("length_s", self.length_s)

    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        length_s, duration_s = rng.uniform(*self.length_s), record.duration_s
        is_spared = len(record.rhythms) == 1 and record.rhythms[0].label in self.spare
        if is_spared or not length_s < duration_s <= (self.longest_s or np.inf):
            return record
        start_s, signal = rng.uniform(0, duration_s - length_s), record.signal
        if signal is not None and record.fs:
            first = round(start_s * record.fs)
            signal = signal[first : first + round(length_s * record.fs)]
            start_s, length_s = first / record.fs, len(signal) / record.fs
        beats_s = None if record.beats_s is None else record.beats_s - start_s
        rhythms = (
            afx.Rhythm(max(0.0, r.start_s - start_s), min(length_s, r.end_s - start_s), r.label)
            for r in record.rhythms
        )
        return replace(
            record,
            signal=signal,
            beats_s=None if beats_s is None else beats_s[(beats_s >= 0) & (beats_s < length_s)],
            rhythms=tuple(rhythm for rhythm in rhythms if rhythm.end_s > rhythm.start_s),
        )
