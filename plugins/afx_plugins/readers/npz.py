from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

import afx
from afx_plugins.readers.containers import recordings, series, with_clock


@dataclass(frozen=True)
class Npz:
    """NumPy's .npz, with the rate in an array such as `fs` or in a vector of times.

    Arrays of Python objects are left out, since unpickling them could run code.
    """

    def recognises(self, source: afx.Source) -> bool:
        # A zip of .npy files that a person made holds a recording in each.
        return source.suffix != ".zip" and _holds_only_arrays(source)

    def read(self, source: afx.Source) -> list[afx.Contents]:
        arrays = {
            name.removesuffix(".npy"): _mapped(member)
            for name, member in zip(source.members, source.unpack(source.members), strict=True)
        }
        variables = with_clock({name: it for name, it in arrays.items() if it is not None})
        if not any(series(variables)) and any(it is None for it in arrays.values()):
            raise source.error(
                "holds only pickled objects, which could run code; save plain arrays"
            )
        return recordings(source, variables)


def _holds_only_arrays(source: afx.Source) -> bool:
    is_zip = source.head.startswith(b"PK\3\4") and bool(source.members)
    return is_zip and all(name.endswith(".npy") for name in source.members)


def _mapped(member: afx.Source) -> Any:
    """None for pickled objects. Mapping checks the stated shape before any memory is taken."""
    if b"'|O'" in member.head.partition(b"\n")[0]:
        return None
    array = np.load(member.path, mmap_mode="r", allow_pickle=False)
    array.source = member  # Keeps the temporary folder for as long as the array.
    if array.dtype.names:
        return with_clock({name: array[name] for name in array.dtype.names})
    return array
