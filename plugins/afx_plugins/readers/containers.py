"""The recordings among the named arrays of a JSON, HDF5 or .npz file."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import afx

Variables = dict[str, Any]
"""Names of numbers, texts, arrays and further such groups."""

_FEWEST_VALUES = 5
_MOST_RECORDINGS = 100_000
_MOST_ARRAYS = 1024


class Recordings(Variables):
    """A group whose members are known to be separate recordings."""


def recordings(source: afx.Source, variables: Variables) -> list[afx.Contents]:
    parts = _separated(variables)
    if len(parts) == 1:
        return [_recording(source, parts[0])]
    if len(parts) > _MOST_RECORDINGS:
        raise source.error(f"is beyond the limit of {_MOST_RECORDINGS:,} recordings")
    return [partial(_recording, source, part) for part in parts]


def with_clock(variables: Variables) -> Variables:
    """The first array of dates or durations as seconds, under a name that says so."""
    clocks = [name for name, it in variables.items() if _is_series(it, "Mm")]
    if not clocks:
        return variables
    times = np.asarray(variables[clocks[0]][...])
    elapsed = times - times[~np.isnat(times)][:1]
    return variables | {"time_s": elapsed / np.timedelta64(1, "s")}


def _is_series(value: Any, kinds: str = "fiu") -> bool:
    is_array = hasattr(value, "dtype") and value.dtype.kind in kinds
    return is_array and math.prod(value.shape or ()) >= _FEWEST_VALUES


def series(value: Any, key: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each array of numbers, with the names that lead to it."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from series(inner, (*key, name))
    elif _is_series(value):
        yield key, value


def _size(value: Any) -> int:
    return sum(math.prod(array.shape) for _, array in series(value))


def _separated(group: Variables) -> list[Variables]:
    """One group for each recording, with the notes that they share, such as the rate."""
    filled = {name: value for name, value in group.items() if _size(value)}
    if not filled:
        return [group]
    notes = {name: value for name, value in group.items() if name not in filled}
    if isinstance(group, Recordings):
        return [notes | part for member in filled.values() for part in _separated(member)]
    if len(alike := _groups_with_the_same_ecg(filled)) > 1:
        return [notes | part for member in alike for part in _separated(member)]
    name, largest = max(filled.items(), key=lambda named: _size(named[1]))
    if isinstance(largest, dict):
        parts = _separated(largest)
        return [notes | {name: part} for part in parts] if len(parts) > 1 else [group]
    if len(largest.shape) == 3 and min(largest.shape) > 1:
        places = range(min(largest.shape[0], _MOST_RECORDINGS + 1))
        return [notes | {name: _Layer(largest, place)} for place in places]
    return [group]


def _groups_with_the_same_ecg(members: Variables) -> list[Variables]:
    """Such as `a/ecg` and `b/ecg`; `I/data` and `II/data` are leads of one recording."""
    holding: dict[tuple[str, ...], list[Variables]] = {}
    for member in members.values():
        for key, _ in series(member):
            if any(map(afx.is_ecg, key)):
                holding.setdefault(key, []).append(member)
    return max(holding.values(), key=len, default=[])


@dataclass(frozen=True)
class _Layer:
    """One recording of an array whose first axis counts them. It stays in its file."""

    stack: Any
    place: int

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.stack.shape[1:])

    @property
    def dtype(self) -> Any:
        return self.stack.dtype

    def __getitem__(self, index: tuple[int | slice, ...]) -> Any:
        return self.stack[self.place, *index]


def _recording(source: afx.Source, variables: Variables) -> Any:
    """Equally long vectors side by side are a table, whose columns may be times and counters."""
    found = dict(series(variables))
    if len(found) > _MOST_ARRAYS:
        raise source.error(f"is beyond the limit of {_MOST_ARRAYS:,} arrays in one recording")
    places = {(key[:-1], tuple(array.shape)) for key, array in found.items()}
    if len(found) > 1 and len(places) == 1 and len(places.pop()[1]) == 1:
        columns = [afx.Column(key[-1]) for key in found]
        return afx.described(afx.array_grid(source, list(found.values()), columns), variables)
    return afx.named_arrays(source, variables)[0]
