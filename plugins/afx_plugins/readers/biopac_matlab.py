"""The MATLAB export of Biopac's AcqKnowledge."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import afx

_VARIABLES = ("data", "isi", "isi_units", "labels", "units")
_SECONDS = {"ms": 1e-3, "msec": 1e-3, "s": 1.0, "sec": 1.0, "us": 1e-6}
_MOST_VALUES = 500_000_000
_BEST_COMPRESSION = 1100
"""No stream of zlib unpacks to more than about a thousand times its size."""


@dataclass(frozen=True)
class BiopacMatlab:
    """AcqKnowledge's MATLAB export: data, with labels, units and the sample interval isi.

    The layout follows programs that read it, not a real file.
    """

    def recognises(self, source: afx.Source) -> bool:
        # The variables may be compressed, so only reading can tell.
        return source.head.startswith(b"MATLAB 5")

    def read(self, source: afx.Source) -> list[afx.Contents]:
        from scipy.io import loadmat

        if not _is_export(source):
            return []
        variables = loadmat(source.path, appendmat=False, variable_names=_VARIABLES)
        data, labels = variables["data"], _texts(variables["labels"])
        if data.shape[1] != len(labels):
            return []
        units = _texts(variables.get("units", [])) + [""] * len(labels)
        isi_unit = "".join(_texts(variables["isi_units"])[:1]).lower()
        interval_s = float(variables["isi"].flat[0]) * _SECONDS.get(isi_unit, math.nan)
        fs = round(1 / interval_s, 6) if interval_s > 0 else None
        channels = [
            afx.Channel(label, afx.Signal(data[:, place], fs, units[place]))
            for place, label in enumerate(labels)
        ]
        return [afx.ChannelSet(channels)]


def _is_export(source: afx.Source) -> bool:
    """What is wrong with a damaged or oversized file is for the general MATLAB reader to say."""
    from scipy.io import whosmat

    try:
        shapes = {name: shape for name, shape, _ in whosmat(source.path, appendmat=False)}
    except Exception:
        return False
    most = min(_MOST_VALUES, _BEST_COMPRESSION * source.path.stat().st_size)
    fits = sum(map(math.prod, shapes.values())) <= most
    return fits and {"data", "isi", "isi_units", "labels"} <= shapes.keys()


def _texts(rows: Any) -> list[str]:
    """The rows of a matrix of characters, or the cells that MATLAB's cellstr makes of them."""
    return ["".join(np.ravel(row)).strip("\0 ") for row in np.ravel(rows)]
