"""Named arrays, as in MATLAB, NumPy, HDF5 and JSON files: their signals, rates, times and names."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from afx.data.leads import STANDARD_LEADS
from afx.errors import NoEcg, ReadError
from afx.io.channels import Lead, is_ecg, is_other_sensor, rank_channels
from afx.io.source import Source
from afx.io.tables.column_names import names_intervals
from afx.io.tables.grid import Column, Grid, array_grid
from afx.io.units import is_unit

Key = tuple[str, ...]
"""A variable's name, after those of the structs or groups that it lies in."""

# The surer names come first.
_RATES = (
    re.compile(r"(\w+_|ecg)?(f_?s|sr|s_?rate|s_?freq|sampl\w*?_?(rate|freq\w*))(_?hz|_\w+|ecg)?"),
    re.compile(r"(freq\w*|rate|hz)(_?hz)?"),
)
_TIME = re.compile(r"t|tm|ts|t_\w+|times?\w*|\w+_time(stamp)?s?")
_UNIT = re.compile(r"(\w+_)?units?")
_LABELS = re.compile(r"(leads?|channels?|ch|sig|signal|columns?)(_?(names?|labels?))?|labels")
_ANY_NAME = re.compile(".*")
_FEWEST_VALUES = 5
_DEEPEST = 8


def named_arrays(source: Source, variables: Mapping[str, Any]) -> list[Any]:
    """Finds the recording among a file's named variables.

    Args:
        source: The file that they come from, which errors name.
        variables: A mapping, perhaps nested, of names to numbers, texts and arrays.

    Returns:
        A list of one recording, for a reader's `read` to return. afx then picks the signal, its
        rate and its unit by the variables' names.

    Raises:
        NoEcg: No variable is a vector or a matrix of at least five numbers.
    """
    found = Variables(source, dict(_flatten(variables, ())))
    if not found.series():
        raise NoEcg(f"{source.name}: holds no array of numbers")
    return [found]


def described(grid: Grid, notes: Mapping[str, Any]) -> Grid:
    """Gives a grid the sampling rate and the unit that a file's metadata state.

    Args:
        grid: The table.
        notes: A mapping, perhaps nested, with keys such as `fs`, `sampling_rate` and `unit`.

    Returns:
        A copy of the grid. Its own rate and unit are replaced, even where `notes` state none.
    """
    single = {key: array for key, array in _flatten(notes, ()) if _size(array) == 1}
    found, table = Variables(grid.source, single), ("",)
    return replace(grid, fs=found._rate(table), unit=found._unit(table))


def _flatten(variables: Mapping[str, Any], above: Key) -> Iterator[tuple[Key, Any]]:
    for name, value in variables.items():
        key = (*above, str(name))
        if isinstance(value, Mapping):
            yield from _flatten(value, key) if len(key) < _DEEPEST else ()
        elif not key[-1].startswith("__"):
            try:
                yield key, value if hasattr(value, "dtype") else np.asarray(value)
            except ValueError:
                continue  # A ragged list is no signal.


def _plain_name(key: Key) -> str:
    return re.sub(r"\W+", "_", key[-1].lower()).strip("_")


def _size(array: Any) -> int:
    return int(np.prod(array.shape or (), dtype=float))


def _texts(array: Any) -> list[str]:
    items = np.ravel(array[()]).tolist()
    return [
        (it.decode(errors="replace") if isinstance(it, bytes) else str(it)).strip() for it in items
    ]


@dataclass(frozen=True, eq=False)
class Variables:
    """A file's named arrays, among which the signal, its rate and its times are found."""

    source: Source
    arrays: Mapping[Key, Any]
    time: str | None = None
    """The variable that the user named as the times."""

    def series(self) -> dict[str, Key]:
        """Lists the variables that may be the recording, by their names for `--lead`."""
        long = self._long_arrays()
        times = [key for key in long if self._is_time(key)]
        lengths = {key: max(self.arrays[key].shape) for key in long if key not in times}
        # What is much shorter than the longest is a note on it, such as a list of its beats.
        keys = [
            key
            for key, length in lengths.items()
            if length > max(lengths.values()) / 10 or is_ecg(key[-1])
        ] or times
        last_names = [key[-1] for key in keys]

        def name(key: Key) -> str:
            in_ecg = any(map(is_ecg, key[:-1])) and not any(map(is_ecg, last_names))
            return ".".join(key[-2:]) if in_ecg or last_names.count(key[-1]) > 1 else key[-1]

        names = [name(key) for key in keys]
        return {
            ".".join(k) if names.count(n) > 1 else n: k for n, k in zip(names, keys, strict=True)
        }

    def _is_time(self, key: Key) -> bool:
        return key[-1] == self.time or bool(_TIME.fullmatch(_plain_name(key)))

    def _long_arrays(self) -> list[Key]:
        return [
            key
            for key, array in self.arrays.items()
            if array.dtype.kind in "fiu"
            and _size(array) >= _FEWEST_VALUES
            and sum(size > 1 for size in array.shape) <= 2
        ]

    def choose(self, lead: Lead) -> tuple[Grid, Lead]:
        """Returns the grid that holds the lead, and the lead that is still to be chosen in it."""
        series = self.series()
        names = list(series)
        if lead is not None and not str(lead).isdecimal():
            try:
                name = names[rank_channels(self.source.name, names, lead)[0]]
            except ReadError:
                # It may name a row of a matrix.
                matrices = [name for name in names if self._width(series[name]) > 1]
                if not matrices:
                    raise
                return self._grid([max(matrices, key=is_ecg)], series), lead
            return self._grid([name], series), None if self._width(series[name]) > 1 else 0
        intervals = [name for name in names if names_intervals(name)]
        if len(names) == 1 or (intervals and not any(map(is_ecg, names))):
            return self._grid((intervals or names)[:1], series), lead
        try:
            first, *others = (names[i] for i in rank_channels(self.source.name, names, None))
        except ReadError:
            if lead is None:
                raise
            return self._grid([names[rank_channels(self.source.name, names, lead)[0]]], series), 0
        form = self._layout(series[first])
        is_vector = self._width(series[first]) == 1
        alike = [name for name in others if is_vector and self._layout(series[name]) == form]
        return self._grid(sorted([first, *alike], key=names.index), series), lead

    def _layout(self, key: Key) -> tuple[object, ...]:
        """Returns the shape, rate and unit, which leads must share to be columns of one grid."""
        return self.arrays[key].shape, self._rate(key), self._unit(key)

    def _width(self, key: Key) -> int:
        return _size(self.arrays[key]) // int(max(self.arrays[key].shape))

    def _grid(self, names: list[str], series: dict[str, Key]) -> Grid:
        key = series[names[0]]
        arrays, fs = [self.arrays[series[name]] for name in names], self._rate(key)
        columns = self._columns(key) if self._width(key) > 1 else [Column(name) for name in names]
        times = [
            other
            for other in self._nearest_first(key, self._long_arrays())
            if self._is_time(other)
            and other != key
            and _size(self.arrays[other]) == max(arrays[0].shape)
        ]
        named = [other for other in times if other[-1] == self.time]
        if times := named or ([] if fs else times):
            arrays, columns = [self.arrays[times[0]], *arrays], [Column(times[0][-1]), *columns]
        return replace(array_grid(self.source, arrays, columns, fs), unit=self._unit(key))

    def _unit(self, key: Key) -> str:
        units = self._find_texts(key, _UNIT, 1)
        return units[0] if units and (is_unit(units[0]) or len(units[0]) <= 8) else ""

    def _columns(self, key: Key) -> list[Column]:
        """The names and units of a matrix's channels."""
        blank = [""] * self._width(key)
        names, units = (self._find_texts(key, it, len(blank)) or blank for it in (_LABELS, _UNIT))
        if not any(names):
            # Under any other name, a list names the channels if it names an ECG.
            names = self._find_texts(key, _ANY_NAME, len(blank), is_ecg) or blank
        if len(blank) == 12 and not any(names) and any(map(is_ecg, key)):
            names = list(STANDARD_LEADS)
        return list(map(Column, names, units))

    def _find_texts(
        self,
        key: Key,
        pattern: re.Pattern[str],
        count: int,
        fits: Callable[[str], bool] = lambda _: True,
    ) -> list[str]:
        """Finds the nearest list of this many texts under such a name, of which one `fits`."""
        for other in self._nearest_first(key, list(self.arrays)):
            array = self.arrays[other]
            is_text = array.dtype.kind in "USO"
            if (
                is_text
                and pattern.fullmatch(_plain_name(other))
                and _size(array) == count
                and any(map(fits, _texts(array)))
            ):
                return _texts(array)
        return []

    def _rate(self, key: Key) -> float | None:
        numbers = [k for k, it in self.arrays.items() if it.dtype.kind in "fiu" and _size(it) == 1]
        for pattern in _RATES:
            for other in self._nearest_first(key, numbers):
                if pattern.fullmatch(_plain_name(other)):
                    return float(np.ravel(self.arrays[other][()])[0])
        return None

    def _nearest_first(self, key: Key, others: list[Key]) -> list[Key]:
        """Sorts the variables that may describe this one, the nearest first.

        Those of another signal, such as `resp_fs`, are left out.
        """
        rivals = [rival for rival in self.series().values() if rival != key]
        own_groups = {key[:depth] for depth in range(len(key) + 1)}
        rival_groups = {rival[:depth] for rival in rivals for depth in range(len(rival) + 1)}

        def mentions(other: Key, variable: Key) -> bool:
            return f"_{_plain_name(variable)}_" in f"_{_plain_name(other)}_"

        def is_foreign(other: Key) -> bool:
            of_rival = is_other_sensor(other[-1]) or any(mentions(other, it) for it in rivals)
            return other[:-1] in rival_groups - own_groups or (
                of_rival and not mentions(other, key)
            )

        def nearness(other: Key) -> tuple[int, bool]:
            return len(other) if other[:-1] in own_groups else 0, mentions(other, key)

        return sorted((it for it in others if not is_foreign(it)), key=nearness, reverse=True)
