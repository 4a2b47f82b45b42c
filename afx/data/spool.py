"""Rows of numbers that move from memory to disk when they grow large."""

import tempfile
import weakref

import numpy as np

from afx.data.arrays import Array
from afx.folders import cache_folder

_IN_MEMORY_BYTES = 128 << 20
_BLOCK_ROWS = 1 << 16


class Spool:
    """Float32 rows of one width. Read by copying: a memory map would count as memory in use."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.length = 0
        # The system's temporary folder is often held in memory; the cache folder is not.
        folder = cache_folder()
        self._file = tempfile.SpooledTemporaryFile(  # noqa: SIM115
            _IN_MEMORY_BYTES, dir=folder if folder.is_dir() else None
        )
        weakref.finalize(self, self._file.close)

    def append(self, rows: Array) -> None:
        self._file.seek(self.length * self.width * 4)
        self._file.write(np.asarray(rows, dtype=np.float32).tobytes())
        self.length += len(rows)

    def span(self, start: int, stop: int) -> Array:
        self._file.seek(start * self.width * 4)
        raw = self._file.read((stop - start) * self.width * 4)
        return np.frombuffer(raw, dtype=np.float32).reshape(stop - start, self.width)

    def take(self, rows: Array, columns: list[int]) -> Array:
        taken = np.empty((len(rows), len(columns)), dtype=np.float32)
        order = np.argsort(rows, kind="stable")
        blocks = np.searchsorted(rows[order], np.arange(_BLOCK_ROWS, self.length, _BLOCK_ROWS))
        for places in np.split(order, blocks):
            if len(places):
                wanted = rows[places]
                block = self.span(int(wanted[0]), int(wanted[-1]) + 1)
                taken[places] = block[np.ix_(wanted - wanted[0], columns)]
        return taken
