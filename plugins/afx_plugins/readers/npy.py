"""NumPy's file of one array."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

import afx


@dataclass(frozen=True)
class Npy:
    """A NumPy .npy file, with samples along its longer axis or in named fields."""

    priority: ClassVar[int] = -10

    def recognises(self, source: afx.Source) -> bool:
        return source.head.startswith(b"\x93NUMPY")

    def read(self, source: afx.Source) -> list[afx.Contents]:
        if b"'|O'" in source.head[:256]:
            raise source.error("holds pickled Python objects; save an array of numbers")
        kind = _Mapped(source.path).dtype
        if fields := [name for name in kind.names or () if kind[name].kind in "fiu"]:
            arrays = [_Mapped(source.path, field) for field in fields]
            return [afx.array_grid(source, arrays, [afx.Column(field) for field in fields])]
        return [afx.array_grid(source, _Mapped(source.path))]


class _Mapped:
    """Mapped afresh for each slice, so that the pages already read are given back."""

    def __init__(self, path: Path, field: str | None = None) -> None:
        self._path, self._field = path, field
        array = self._array()
        self.shape, self.dtype = array.shape, array.dtype

    def _array(self) -> afx.Array:
        array: afx.Array = np.load(self._path, mmap_mode="r", allow_pickle=False)
        return array[self._field] if self._field else array

    def __getitem__(self, index: Any) -> afx.Array:
        return np.array(self._array()[index])
