from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import afx
from afx_plugins.readers.containers import Variables, recordings, with_clock
from afx_plugins.readers.hdf5_files import (
    Hdf5File,
    Stored,
    attributes,
    is_dataset,
    is_group,
    is_hdf5,
    plain,
)

_TIME_UNIT = re.compile(r"[mun]?s|(milli|micro|nano)?sec.*")


@dataclass(frozen=True)
class Hdf5:
    """HDF5 of any layout, streamed.

    The rate and the unit come from attributes or from small datasets. Groups that each hold an
    ECG of the same name are separate recordings, as are the layers of a 3-D array. Links are not
    followed. pandas' fixed format, whose layout rests on a description, is read as its table.
    """

    priority: ClassVar[int] = -10

    def recognises(self, source: afx.Source) -> bool:
        return is_hdf5(source)

    def read(self, source: afx.Source) -> list[afx.Contents]:
        with Hdf5File(source) as file:
            return recordings(source, _group(file, file.root, level=0))


def _group(file: Hdf5File, group: Any, level: int) -> Variables:
    variables, members = attributes(group), dict(file.members(group, level))
    if variables.get("pandas_type") == "frame":
        return _data_frame(file, members)
    if variables.get("pandas_type") == "frame_table":
        raise file.source.error("is pandas' table format, whose names are pickled; use to_parquet")
    for name, member in members.items():
        if is_group(member):
            variables[name] = _group(file, member, level + 1)
        elif is_dataset(member) and member.shape is not None:
            variables[name] = _dataset(file, name, member)
    return variables


def _dataset(file: Hdf5File, name: str, dataset: Any) -> Any:
    notes = {
        key: value
        for key, value in attributes(dataset).items()
        if not _TIME_UNIT.fullmatch(str(value))  # It would pass for the signal's unit.
    }
    stored = file.stored(dataset)
    if dataset.dtype.names:
        return notes | {field: _Part(stored, field) for field in dataset.dtype.names}
    if dataset.dtype.kind not in "fiu":
        return plain(dataset)
    return notes | {name: stored} if notes else stored


def _data_frame(file: Hdf5File, members: dict[str, Any]) -> Variables:
    """Columns of one type form a block of (rows, columns), and `axis1` is the index."""
    index = members["axis1"]
    is_clock = re.match(r"(datetime|timedelta)64(\[\w+\])?", str(attributes(index).get("kind")))
    tick = f"m8{is_clock[2] or '[ns]'}" if is_clock else None
    columns: Variables = {"index": index[:].astype(tick) if tick else file.stored(index)}
    for name, block in members.items():
        if name.endswith("_values") and block.dtype.kind in "fiu" and block.ndim == 2:
            for place, label in enumerate(members[name.replace("_values", "_items")]):
                text = label.decode(errors="replace") if isinstance(label, bytes) else str(label)
                columns[text] = _Part(file.stored(block), place)
    return with_clock(columns)


@dataclass(frozen=True)
class _Part:
    """A field or a column of a dataset, which stays in its file."""

    dataset: Stored
    which: str | int

    @property
    def shape(self) -> tuple[int, ...]:
        if isinstance(self.which, int):
            return self.dataset.shape[:1]
        # A field that is itself an array is not read.
        return () if self.dataset.dtype[self.which].shape else tuple(self.dataset.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        whole = self.dataset.dtype
        return np.dtype(whole if isinstance(self.which, int) else whole[self.which])

    def __getitem__(self, index: tuple[int | slice, ...]) -> Any:
        return self.dataset[*index, self.which]
