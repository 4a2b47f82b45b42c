from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

import afx


@dataclass(frozen=True)
class StretchedSamples:
    """The segment itself, stretched to a fixed length and scaled to 0-1, after Ozbay et al. (2006).

    Assumed: the length, the scaling, and linear interpolation. On R-to-R segments it keeps a
    beat's shape and drops its duration. It does not filter, so it suits segments of a beat or two.
    """

    samples: Annotated[int, Field(ge=2)] = 200

    reads = "trace"
    references = ("ozbay2006",)

    def extract(self, batch: afx.Batch) -> afx.Columns:
        trace, segments = batch.trace, batch.segments
        times_s = np.linspace(segments.start_s, segments.end_s, self.samples)
        places = (times_s - trace.start_s) * trace.fs
        shapes = np.interp(places, np.arange(len(trace.signal)), trace.signal)
        heights = np.ptp(shapes, axis=0)
        shapes = (shapes - shapes.min(axis=0)) / np.where(heights > 0, heights, 1.0)
        return {f"sample_{number}": values for number, values in enumerate(shapes)}
