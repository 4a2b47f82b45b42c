from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

import afx


@dataclass(frozen=True)
class Undersample:
    """Random undersampling: leaves out training rows of the common classes."""

    ratio: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The rarest class gets at least this many rows for each row of any other."""

    thread_safe = True

    def resample(self, training: afx.Training) -> afx.Training:
        rng = np.random.default_rng(training.seed)
        groups = [np.flatnonzero(training.labels == label) for label in np.unique(training.labels)]
        most = int(min(map(len, groups)) / self.ratio)
        kept = [rng.permutation(rows)[:most] for rows in groups]
        return training.take(np.sort(np.concatenate(kept)))
