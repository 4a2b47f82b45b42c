"""A fitted pipeline's calls: the class and the probabilities of each segment."""

from dataclasses import dataclass

import numpy as np

from afx.data.arrays import Array


@dataclass(frozen=True, eq=False)
class Calls:
    """The class and the probabilities that a postprocessor gives each segment of a record."""

    probabilities: Array
    """(segments, classes)"""
    labels: Array
    """For each segment, the place of the class that it is called."""
    verdict: float | Array = np.nan
    """The probability that the record holds AF, from a postprocessor that judges that. Calls on
    several records have it for each segment."""
    doubtful: Array | None = None
    """Which segments look like AF, but too little to be called so. `afx detect` warns of them."""

    @classmethod
    def likeliest(cls, probabilities: Array) -> "Calls":
        return cls(probabilities, probabilities.argmax(axis=1).astype(np.int8))

    @classmethod
    def blank(cls, segments: int, classes: int) -> "Calls":
        """Makes empty calls, for `put` to fill part by part."""
        probabilities = np.zeros((segments, classes), np.float32)
        return cls(probabilities, np.zeros(segments, np.int8), np.empty(segments, np.float32))

    @property
    def verdicts(self) -> Array:
        """The verdict on each segment's record."""
        return np.broadcast_to(np.asarray(self.verdict, np.float32), self.labels.shape)

    def take(self, rows: Array) -> "Calls":
        return Calls(self.probabilities[rows], self.labels[rows], self.verdicts[rows])

    def put(self, rows: Array | slice, calls: "Calls") -> None:
        """Fills these rows of blank calls."""
        self.probabilities[rows], self.labels[rows] = calls.probabilities, calls.labels
        np.asarray(self.verdict)[rows] = calls.verdict
