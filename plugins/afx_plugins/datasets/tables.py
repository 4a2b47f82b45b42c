"""The tables that come with a database, also after a spreadsheet has saved them again."""

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import afx

T = TypeVar("T")

_SEPARATORS = ",;\t"


def decoded(path: Path) -> str:
    """Only codes and numbers are needed, so a wrong code page does no harm."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise afx.ReadError(f"{path}: {error.strerror}") from error
    return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")


def read_table(path: Path, columns: tuple[str, ...], parse: Callable[..., T]) -> list[T]:
    """`parse` gets each row's cells under `columns`, and raises ValueError to refuse them."""
    text = decoded(path).rstrip("\x1a")
    heading = next((line for line in text.splitlines() if columns[0] in line.lower()), "")
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=max(_SEPARATORS, key=heading.count)
    )
    rows = ([cell.strip() for cell in row] for row in reader if "".join(row).strip())
    try:
        lowered = ([cell.lower() for cell in row] for row in rows)
        names = next((row for row in lowered if columns[0] in row), [])
        if missing := [column for column in columns if column not in names]:
            raise afx.ReadError(f"{path}: lacks the column {missing[0]}")
        places = [names.index(column) for column in columns]
        return [parse(*_cells(row, places)) for row in rows]
    except (ValueError, csv.Error) as error:
        raise afx.ReadError(f"{path}: line {reader.line_num}: {error}") from None


def _cells(row: list[str], places: list[int]) -> list[str]:
    if len(row) <= max(places):
        raise ValueError("the row is cut short")
    return [row[place] for place in places]


def identifier(cell: str) -> str:
    """A whole number in its plain spelling, whether it is written 15709.0 or 015709."""
    whole, _, fraction = cell.replace(",", ".").partition(".")
    if not whole.isdecimal() or fraction not in ("", "0", "00"):
        raise ValueError(f"'{cell}' is no id")
    return str(int(whole))
