"""The recordings in whatever a caller, or MLflow's server, hands to a model."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.errors import UsageError
from afx.io.channels import Lead

_FIELDS = ("file", "signal", "fs", "lead")
_WANTED = "give `signal`, a list of samples, with its `fs`; or `file`, a path"


@dataclass(frozen=True)
class Item:
    """One recording that a caller has handed to a model."""

    source: str | Array
    """A path or a signal."""
    fs: float | None
    lead: Lead


def items_in(given: Any, params: Mapping[str, Any]) -> list[Item]:
    """Finds the recordings in a model's input. `params` supply a missing `fs` or `lead`."""
    # MLflow fills in 0 and "" for params that were not given.
    defaults = {name: params.get(name) or None for name in ("fs", "lead")}
    return [_item(defaults | _stated(row)) for row in _rows(given)]


def _rows(given: Any) -> list[Mapping[str, Any]]:
    if isinstance(given, pd.DataFrame):
        return _rows_of_columns({name: given[name].to_numpy() for name in given})
    if isinstance(given, Mapping):
        return _rows_of_columns(given)
    if not _is_list(given):
        return [{"file": _plain(given)}]
    if _is_samples(given):
        return [{"signal": given}]
    return [
        item if isinstance(item, Mapping) else {"signal" if _is_list(item) else "file": item}
        for item in given
    ]


def _rows_of_columns(columns: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """Either one recording's fields, or for each field a list with an entry for each recording."""
    fields = {name: columns[name] for name in _FIELDS if name in columns}
    if "file" not in fields and _is_samples(signal := fields.get("signal")):
        # A table with a sample in each row, as from CSV, repeats the rest in each row too.
        once = {name: next(iter(it), None) if _is_list(it) else it for name, it in fields.items()}
        return [once | {"signal": signal}]
    counts = {len(values) for values in fields.values() if _is_list(values)}
    if len(counts) > 1:
        raise UsageError(f"the lists {', '.join(fields)} differ in length")
    count = max(counts, default=1)
    lists = {name: list(it) if _is_list(it) else [it] * count for name, it in fields.items()}
    return [{name: values[row] for name, values in lists.items()} for row in range(count)]


def _item(row: Mapping[str, Any]) -> Item:
    fs, lead = row["fs"], row["lead"]
    if not isinstance(fs, int | float | None) or not isinstance(lead, str | int | None):
        raise UsageError("`fs` must be a number, and `lead` a name or a whole number")
    if isinstance(row.get("file"), str | os.PathLike):
        return Item(os.fspath(row["file"]), fs, lead)
    if not _is_list(row.get("signal")):
        raise UsageError(_WANTED)
    try:
        signal = np.asanyarray(row["signal"])
        # JSON marks a missing sample with null, which makes an array of objects.
        return Item(signal.astype(float) if signal.dtype == object else signal, fs, lead)
    except (TypeError, ValueError):
        raise UsageError(_WANTED) from None


def _stated(row: Mapping[str, Any]) -> dict[str, Any]:
    plain = {name: _plain(row.get(name)) for name in _FIELDS}
    return {name: value for name, value in plain.items() if _is_list(value) or pd.notna(value)}


def _plain(value: Any) -> Any:
    """The server wraps even a single number or text in an array."""
    is_wrapped = isinstance(value, np.ndarray | np.generic) and not value.ndim
    return value.item() if is_wrapped else value


def _is_list(value: Any) -> bool:
    return bool(pd.api.types.is_list_like(value))


def _is_samples(values: Any) -> bool:
    if not _is_list(values) or not len(values):
        return False
    first = next((value for value in values if value is not None), None)
    return first is np.ma.masked or isinstance(first, int | float | np.number)
