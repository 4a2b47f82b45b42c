from dataclasses import dataclass

import numpy as np

import afx

# Far below any recorded amplitude; it keeps an exact zero from giving minus infinity.
_FLOOR = 1e-30


@dataclass(frozen=True)
class LogEnergy:
    """Log energy entropy of each band: the sum of log |x|^2 (Kumar et al. 2018)."""

    bands: afx.BandChoice = "all"

    references = ("kumar2018",)

    def extract(self, batch: afx.Batch) -> afx.Columns:
        return {
            f"log_energy_{band.name}": np.log(np.abs(band.coefficients) ** 2 + _FLOOR).sum(axis=1)
            for band in batch.select(self.bands)
        }
