"""MATLAB files up to version 7, and PhysioBank ATM's description of one."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

import afx

_MOST_VALUES = 500_000_000
# What deflate can do at best.
_MOST_VALUES_A_BYTE = 1100
# The version and a mark of the byte order. Version 7.3 has a 2 here.
_VERSION_5 = (b"\0\1IM", b"\1\0MI")
_ATM_MISSING = -32768


@dataclass(frozen=True)
class Matlab:
    """A MATLAB file up to `-v7`.

    The rate comes from a variable such as `Fs`, a time vector, or a PhysioBank ATM `.info` file.
    """

    priority: ClassVar[int] = -10

    def recognises(self, source: afx.Source) -> bool:
        # Version 4 has no mark, but begins with a small number.
        is_version_4 = source.suffix == ".mat" and b"\0" in source.head[:4]
        return is_version_4 or source.head[124:128] in _VERSION_5

    def read(self, source: afx.Source) -> list[afx.Contents]:
        from scipy.io import loadmat, whosmat

        shapes = [shape for _, shape, _ in whosmat(source.path, appendmat=False)]
        claimed = sum(int(np.prod(shape, dtype=float)) for shape in shapes)
        if claimed > min(_MOST_VALUES, _MOST_VALUES_A_BYTE * source.path.stat().st_size):
            raise source.error(f"claims {claimed:,} values, more than it holds or afx reads")
        variables = loadmat(source.path, appendmat=False, simplify_cells=True)
        info = next((path for path in self.companions(source) if path.is_file()), None)
        if info and "val" in variables:
            return [_atm_channels(source, variables["val"], info)]
        return afx.named_arrays(source, variables)

    def companions(self, source: afx.Source) -> list[Path]:
        return [source.path.with_suffix(suffix) for suffix in (".info", ".INFO")]


def _atm_channels(source: afx.Source, counts: Any, info: Path) -> afx.ChannelSet:
    """The .info gives the rate, and each row's name, gain, base and unit."""
    text, counts = info.read_text("utf-8-sig", "replace"), np.atleast_2d(counts)
    counts = counts.T if len(counts) > counts.shape[1] else counts
    rate = re.search(r"Sampling frequency:\s*(\d+\.?\d*)", text, re.IGNORECASE)
    rows = re.findall(r"^\d+\s+(\S.*?)\s+(-?\d+\.?\d*)\s+(-?\d+)\s+(\S+)\s*$", text, re.MULTILINE)
    if not rate or len(rows) != len(counts):
        raise afx.ReadError(f"{info}: does not describe {source.path.name}")

    def channel(row: afx.Array, name: str, gain: str, base: str, unit: str) -> afx.Channel:
        def read(start: int, stop: int) -> afx.Array:
            values = (row[start:stop] - float(base)) / (float(gain) or 200)
            return np.where(row[start:stop] == _ATM_MISSING, np.nan, values)

        return afx.Channel(name, afx.Signal(afx.FileSamples(len(row), read), float(rate[1]), unit))

    return afx.ChannelSet([channel(row, *told) for row, told in zip(counts, rows, strict=True)])
