from dataclasses import dataclass

import numpy as np

import afx


@dataclass(frozen=True)
class Duration:
    """The length of each segment, by which a stack can give strips a member of their own."""

    of_record: bool = False
    """Give the length of the segment's whole record instead."""

    reads = "beats"

    def extract(self, batch: afx.Batch) -> afx.Columns:
        if self.of_record:
            return {"duration_s": np.full(len(batch), batch.duration_s)}
        return {"duration_s": batch.segments.end_s - batch.segments.start_s}
