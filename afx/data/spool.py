"""Rows of numbers that move from memory to disk when they grow large."""

import io
import os
import tempfile
import threading
import weakref
from typing import IO

import numpy as np

from afx.data.arrays import Array
from afx.folders import cache_folder

_IN_MEMORY_BYTES = 32 << 20
_BLOCK_ROWS = 1 << 16
# Folds in threads share a file's position. A lock for each spool would keep it from being pickled.
_READING = threading.Lock()


class Spool:
    """A growing array of float32 rows of one width, in memory or in a temporary file.

    It is read by copying, since a memory map would count as memory in use.
    """

    def __init__(self, width: int) -> None:
        self.width = width
        self.length = 0
        self._file: IO[bytes] = io.BytesIO()

    def append(self, rows: Array) -> None:
        end = (self.length + len(rows)) * self.width * 4
        if isinstance(self._file, io.BytesIO) and end > _IN_MEMORY_BYTES:
            self._file = self._on_disk(self._file)
        self._file.seek(self.length * self.width * 4)
        # In blocks, since the bytes are a copy.
        for first in range(0, len(rows), _BLOCK_ROWS):
            self._file.write(np.asarray(rows[first : first + _BLOCK_ROWS], np.float32).tobytes())
        self.length += len(rows)

    def _on_disk(self, memory: io.BytesIO) -> IO[bytes]:
        # The system's temporary folder is often held in memory; the cache folder is not.
        folder = cache_folder() if os.access(cache_folder(), os.W_OK) else None
        file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        weakref.finalize(self, file.close)
        file.write(memory.getbuffer())
        return file

    def span(self, start: int, stop: int) -> Array:
        with _READING:
            self._file.seek(start * self.width * 4)
            raw = self._file.read((stop - start) * self.width * 4)
        return np.frombuffer(raw, dtype=np.float32).reshape(stop - start, self.width)

    def take(self, rows: Array, columns: list[int]) -> Array:
        if self.length <= 64:
            return self.span(0, self.length)[rows].take(columns, axis=1)
        taken = np.empty((len(rows), len(columns)), dtype=np.float32)
        order = np.argsort(rows, kind="stable")
        blocks = np.searchsorted(rows[order], np.arange(_BLOCK_ROWS, self.length, _BLOCK_ROWS))
        for places in np.split(order, blocks):
            if len(places):
                wanted = rows[places]
                block = self.span(int(wanted[0]), int(wanted[-1]) + 1)
                taken[places] = block[np.ix_(wanted - wanted[0], columns)]
        return taken
