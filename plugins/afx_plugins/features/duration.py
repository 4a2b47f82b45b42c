from dataclasses import dataclass

import afx


@dataclass(frozen=True)
class Duration:
    """The length of each segment, by which a stack can give strips a member of their own."""

    reads = "beats"

    def extract(self, batch: afx.Batch) -> afx.Columns:
        return {"duration_s": batch.segments.end_s - batch.segments.start_s}
