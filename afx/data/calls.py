"""What a fitted pipeline says of some segments."""

from dataclasses import dataclass

import numpy as np

from afx.data.arrays import Array


@dataclass(frozen=True, eq=False)
class Calls:
    probabilities: Array
    """(segments, classes)"""
    labels: Array
    """For each segment, the place of the class that it is called."""
    verdict: float | None = None
    """For one record, the probability that it holds AF, from a postprocessor that judges that."""

    @classmethod
    def likeliest(cls, probabilities: Array) -> "Calls":
        return cls(probabilities, probabilities.argmax(axis=1).astype(np.int8))

    @classmethod
    def blank(cls, segments: int, classes: int) -> "Calls":
        """Room for calls that are made part by part."""
        return cls(np.zeros((segments, classes), np.float32), np.zeros(segments, np.int8))

    def take(self, rows: Array) -> "Calls":
        return Calls(self.probabilities[rows], self.labels[rows])

    def put(self, rows: Array | slice, calls: "Calls") -> None:
        self.probabilities[rows], self.labels[rows] = calls.probabilities, calls.labels
