"""Lists and objects, as JSON and Parquet nest them, as named arrays."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import dropwhile
from typing import Any

import numpy as np

import afx
from afx_plugins.readers.containers import Recordings, Variables, series, with_clock
from afx_plugins.readers.pandas_json import as_rows
from afx_plugins.readers.text_values import WORDS_AMONG_NUMBERS, is_time, numbers, times

_LABEL_KEYS = ("lead", "leadname", "lead_name", "label", "channel", "name", "type", "sensor")
_LONGEST_LABEL = 12  # A longer text may name the person as well as the lead.
_STAMP_KEY = re.compile(r"(?i)^ts?$|time|date")
# Devices send a few seconds at most at a time; a recording is 10 s at 100 Hz or more.
_LONGEST_PACKET = 999
_RAREST_COLUMN = 0.01


class _WithWords(np.ndarray[Any, Any]):
    """Numbers among which stood texts. Only the recording that reads them gets the warning."""

    def __getitem__(self, index: Any) -> Any:
        afx.note(WORDS_AMONG_NUMBERS)
        return np.asarray(self)[index]


def variables_of(value: Any) -> Variables:
    converted = _converted(value)
    return converted if isinstance(converted, dict) else {"": converted}


def _converted(value: Any) -> Any:
    value = as_rows(value)
    if isinstance(value, dict):
        return with_clock({name: _converted(inner) for name, inner in value.items()})
    if not isinstance(value, list):
        return _quoted_number(value)
    if value and all(isinstance(item, dict) for item in value):
        return _objects(value)
    if value and all(isinstance(item, list) for item in value):
        return _lists(value)
    return _vector(value)


def _quoted_number(value: Any) -> Any:
    number = re.fullmatch(r"(?i)(\d+\.?\d*) ?(hz)?", value) if isinstance(value, str) else None
    return float(number[1]) if number else value


def _vector(items: Sequence[Any]) -> Any:
    """Numbers, times, or else the items as texts."""
    filled = [item for item in items if item is not None]
    if filled and is_time(filled[len(filled) // 2]):
        return times(items)
    values = numbers(items)
    if 2 * np.isfinite(values).sum() > len(filled):
        missing = np.flatnonzero(np.isnan(values)).tolist()
        has_words = any(isinstance(items[place], str) for place in missing)
        return values.view(_WithWords) if has_words else values
    return np.array([item if isinstance(item, str) else "" for item in items], object)


def _lists(lists: list[list[Any]]) -> Any:
    """A matrix or the rows of a table; lists of different lengths are separate recordings."""
    if any(isinstance(item, dict | list) for item in lists[0][:1]) or len(set(map(len, lists))) > 1:
        return Recordings({str(place): variables_of(it) for place, it in enumerate(lists)})
    if not any(isinstance(item, str) for item in lists[0]) or len(lists) < len(lists[0]):
        return numbers([item for row in lists for item in row]).reshape(len(lists), -1)
    has_header = int(np.isnan(numbers(lists[0])).all() and not any(map(is_time, lists[0])))
    names = map(str, lists[0] if has_header else range(len(lists[0])))
    columns = map(_vector, zip(*lists[has_header:], strict=True))
    return with_clock(dict(zip(names, columns, strict=False)))


def _objects(objects: list[dict[str, Any]]) -> Variables:
    """Objects may each hold one sample, a packet of samples, a channel or a recording."""
    rows = [dict(_flat(item)) for item in objects]
    sizes: Counter[str] = Counter()
    for row in rows:
        sizes.update({key: len(value) for key, value in row.items() if isinstance(value, list)})
    middle = rows[len(rows) // 2]
    is_sample = any(afx.is_ecg(key) and type(it) in (int, float) for key, it in middle.items())
    # A line of settings may have a few short lists, and a sample may have an acceleration's three.
    if max(sizes.values(), default=0) < len(rows) * (4 if is_sample else _RAREST_COLUMN):
        return _table(_of_one_channel(rows))
    listed = max(sizes, key=lambda key: (afx.is_ecg(key), sizes[key]))
    packets = [row for row in _of_one_channel(rows) if isinstance(row.get(listed), list)]
    if _are_packets(packets, listed):
        return _joined(packets, listed)
    members = [variables_of(item) for item in objects]
    labels = [_label(row) for row in rows]
    if any(map(afx.is_ecg, labels)) and len(set(labels)) == len(labels):
        return {label: _named(member, label) for label, member in zip(labels, members, strict=True)}
    return Recordings({str(place): member for place, member in enumerate(members)})


def _flat(item: dict[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in item.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{key}.")
        else:
            yield above + key, value


def _label(row: dict[str, Any]) -> str:
    texts = [it for key, it in row.items() if key.lower() in _LABEL_KEYS and isinstance(it, str)]
    return max((it for it in texts if len(it) <= _LONGEST_LABEL), key=afx.is_ecg, default="")


def _of_one_channel(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Where rows of several sensors or leads take turns, those of the first ECG."""
    labels = [_label(row) for row in rows]
    ecg = next(filter(afx.is_ecg, dict.fromkeys(labels)), None)
    return [row for row, label in zip(rows, labels, strict=True) if ecg is None or label == ecg]


def _named(channel: Variables, label: str) -> Variables:
    """The channel with its longest list under its label."""
    found = {key[0]: array for key, array in series(channel) if len(key) == 1}
    longest = max(reversed(found), key=lambda name: found[name].size, default=None)
    return {label if name == longest else name: value for name, value in channel.items()}


def _table(rows: list[dict[str, Any]]) -> Variables:
    """A key that is rare or always has the same value, such as the unit, is a note."""
    table: dict[str, list[Any]] = {}
    for row in rows:
        for key, value in row.items():
            if not isinstance(value, list):
                table.setdefault(key, []).append(value)
    notes = {
        key: _quoted_number(values[0])
        for key, values in table.items()
        if len(values) < _RAREST_COLUMN * len(rows) or values.count(values[0]) == len(values)
    }
    columns = [key for key in table if key not in notes]
    # A line of settings at the top is no missing sample.
    rows = list(dropwhile(lambda row: row.keys().isdisjoint(columns), rows))
    return with_clock(notes | {key: _vector([row.get(key) for row in rows]) for key in columns})


def _are_packets(rows: list[dict[str, Any]], listed: str) -> bool:
    """Only time stamps can show that lists belong end to end."""
    return (
        len(rows) > 2
        and any(map(_STAMP_KEY.search, rows[0]))
        and all(len(row[listed]) <= _LONGEST_PACKET for row in rows)
        and not any(isinstance(item, dict | list) for row in rows for item in row[listed][:1])
    )


def _joined(packets: list[dict[str, Any]], listed: str) -> Variables:
    """The samples end to end, with each packet's stamp beside its first."""
    packets = [packet for packet in packets if packet[listed]]
    samples = numbers([sample for packet in packets for sample in packet[listed]])
    variables = {}
    for key, value in _table(packets).items():
        if not isinstance(value, np.ndarray):
            variables[key] = value
        elif _STAMP_KEY.search(key) and value.dtype.kind == "f" and len(value) == len(packets):
            variables[key] = np.full(len(samples), np.nan)
            variables[key][np.cumsum([0, *(len(it[listed]) for it in packets[:-1])])] = value
    return variables | {listed: samples}
