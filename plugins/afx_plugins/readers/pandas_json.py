"""The layouts of pandas' `to_json` that are not plain lists: split, index and columns."""

from typing import Any

import numpy as np

from afx_plugins.readers.text_values import is_time, numbers

_FEWEST_ROWS = 5
_DATES_IN_MS = (1e11, 1e13)  # From 1973 to 2286.


def as_rows(value: Any) -> Any:
    """A list of objects, one a row, if the value has such a layout; otherwise the value."""
    if not isinstance(value, dict):
        return value
    if isinstance(value.get("data"), list) and ("columns" in value or "index" in value):
        return _split(value) or value
    if _is_indexed(value):
        rows = [row if isinstance(row, dict) else {"value": row} for row in value.values()]
        return _with_index(list(value), rows)
    if value and all(isinstance(it, dict) and _is_indexed(it) for it in value.values()):
        index = list(next(iter(value.values())))
        if all(len(column) == len(index) for column in value.values()):
            rows = [{name: column.get(key) for name, column in value.items()} for key in index]
            return _with_index(index, rows)
    return value


def _split(frame: dict[str, Any]) -> dict[str, Any] | None:
    data, names = frame["data"], frame.get("columns")
    if names is None and not any(isinstance(item, dict | list) for item in data):
        data, names = [[item] for item in data], [frame.get("name") or "value"]
    if not isinstance(names, list) or not all(
        isinstance(row, list) and len(row) == len(names) for row in data
    ):
        return None
    rows = [dict(zip(map(str, names), row, strict=True)) for row in data]
    index = frame.get("index")
    if isinstance(index, list) and len(index) == len(rows):
        rows = _with_index(index, rows)
    return {key: it for key, it in frame.items() if key not in ("columns", "index")} | {
        "data": rows
    }


def _is_indexed(value: dict[str, Any]) -> bool:
    """Whether its keys are the numbers or the times of rows."""
    if len(value) < _FEWEST_ROWS or isinstance(next(iter(value.values())), list):
        return False
    return all(map(is_time, value)) or bool(np.isfinite(numbers(list(value))).all())


def _with_index(index: list[Any], rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    is_date = rows and _DATES_IN_MS[0] < numbers(index[:1])[0] < _DATES_IN_MS[1]
    name = "timestamp_ms" if is_date else "index"
    return [{name: key} | row for key, row in zip(index, rows, strict=True)]
