import zlib
from dataclasses import dataclass

import numpy as np
from pydantic import NonNegativeInt, PositiveInt

import afx


@dataclass(frozen=True)
class Noise:
    """Random numbers that say nothing of the rhythm: a control that must score chance.

    They are seeded by the record's beats and each segment's start, so a segment always gets the
    same ones.
    """

    columns: PositiveInt = 5
    seed: NonNegativeInt = 0

    reads = "beats"

    def extract(self, batch: afx.Batch) -> afx.Columns:
        record = zlib.crc32(batch.beats.times_s.tobytes())
        key = np.random.default_rng([self.seed, record]).integers(2**63, size=self.columns)
        start_ms = np.rint(batch.segments.start_s * 1000).astype(np.uint64)
        values = _scrambled(key.astype(np.uint64)[:, None] + start_ms) / 2.0**64
        return {f"noise_{number}": column for number, column in enumerate(values)}


def _scrambled(numbers: afx.Array) -> afx.Array:
    """The mixing step of SplitMix64. A generator for each row would take minutes on a Holter."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        numbers = (numbers ^ (numbers >> shift)) * np.uint64(factor)
    return np.asarray(numbers ^ (numbers >> 31))
