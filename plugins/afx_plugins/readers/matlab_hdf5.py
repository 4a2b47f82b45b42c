from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import afx
from afx_plugins.readers.containers import Recordings, Variables, recordings, series
from afx_plugins.readers.hdf5_files import Hdf5File, attributes, is_dataset, is_group

_LONGEST_TEXT = 100_000
_MOST_CELLS = 20_000


@dataclass(frozen=True)
class MatlabHdf5:
    """A MATLAB `-v7.3` file, which is HDF5, streamed.

    Reads arrays, texts, structs and cells. Tables, timetables and strings are objects in a format
    that MathWorks does not publish, and are left out. The layout rests on descriptions, and on one
    real file of a single vector among SciPy's test data.
    """

    priority: ClassVar[int] = -5

    def recognises(self, source: afx.Source) -> bool:
        # Early files call themselves version 7.0.
        return source.head.startswith(b"MATLAB") and source.head.startswith(b"\x89HDF", 512)

    def read(self, source: afx.Source) -> list[afx.Contents]:
        with Hdf5File(source) as file:
            variables = _struct(file, file.root, level=0)
            has_objects = "#subsystem#" in list(file.root)
        if has_objects and not any(series(variables)):
            raise source.error("holds only MATLAB objects, such as a table; save plain arrays")
        return recordings(source, variables)


def _struct(file: Hdf5File, group: Any, level: int) -> Variables:
    fields = {name: it for name, it in file.members(group, level) if not name.startswith("#")}
    values = {name: _value(file, field, level + 1) for name, field in fields.items()}
    # In an array of structs, each field is a list of references without a class of its own.
    if fields and all(
        _has_references(it) and "MATLAB_class" not in it.attrs for it in fields.values()
    ):
        elements = [dict(zip(values, it, strict=True)) for it in zip(*values.values(), strict=True)]
        return _elements(elements)
    return {name: _cell(name, it) if isinstance(it, list) else it for name, it in values.items()}


def _has_references(member: Any) -> bool:
    return is_dataset(member) and bool(member.dtype.kind == "O")


def _value(file: Hdf5File, member: Any, level: int) -> Any:
    """None for what holds no samples and no text."""
    stated = attributes(member)
    if stated.keys() & {"MATLAB_empty", "MATLAB_object_decode", "MATLAB_sparse"}:
        return None
    if is_group(member):
        return _struct(file, member, level)
    if _has_references(member):
        if member.size > _MOST_CELLS:
            raise file.source.error(f"has a cell array beyond the limit of {_MOST_CELLS:,} cells")
        targets = (file.checked(file.root[it], level) for it in np.ravel(member))
        return [_value(file, target, level + 1) for target in targets]
    if stated.get("MATLAB_class") == "char":
        return _text(member) if member.size <= _LONGEST_TEXT else None
    return None if stated.get("MATLAB_class") == "logical" else file.stored(member)


def _text(codes: Any) -> Any:
    """MATLAB stores by columns, so the rows of a matrix of characters are the dataset's columns."""
    rows = np.atleast_2d(np.asarray(codes, "<u2").T)
    return np.array([row.tobytes().decode("utf-16-le", "replace").strip() for row in rows])


def _is_text(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "U" and value.size == 1


def _cell(name: str, items: list[Any]) -> Any:
    if items and all(map(_is_text, items)):
        return np.concatenate(items)
    return _elements([item if isinstance(item, dict) else {name: item} for item in items])


def _elements(elements: list[Variables]) -> Variables:
    """Each element of a cell array or an array of structs is a recording."""
    return Recordings(
        {
            str(place): {key: it for key, it in element.items() if not isinstance(it, list)}
            for place, element in enumerate(elements)
        }
    )
