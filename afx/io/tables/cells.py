"""Cells of text as numbers and as times."""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from afx.data.arrays import Array
from afx.io.wfdb.mit_format import BEAT_SYMBOLS, OTHER_SYMBOLS

Frames = Callable[[list[int], str], Iterator[pd.DataFrame]]
"""The cells of the columns in these places, given the decimal mark. The index numbers the lines."""

_NUMBER = re.compile(r"[-+]?(\d[\d.,'’ \u00a0\u202f]*|[.,]\d+)([eE][-+]?\d+)?")
_MILLIONS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})+")
_CLOCK = re.compile(
    r"\[?(\d+ days? )?(\d+:)?\d+:\d\d([.,:]\d+)?( ?[AP]M)?( \d+/\d+/\d+)?\]?", re.IGNORECASE
)
_STAMP = re.compile(r"\d{1,4}[-/. ](\d\d?|[A-Za-z]{3})[-/. ]\d{1,4}[T ]+\d\d?:\d\d.{0,24}")
# Dashes for a minus, and the full-width digits and signs of East Asian keyboards.
_TO_ASCII = str.maketrans("−–０１２３４５６７８９．＋－", "--0123456789.+-")
# An Arduino sketch for the AD8232 prints "!" while a lead is off.
_MISSING = {
    *("", "-", "--", "?", "!", "nan", "-nan", "inf", "-inf"),
    *("na", "n/a", "<na>", "nat", "#n/a", "#nv", "null", "none", "\\n"),
}


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell if cell.isascii() else cell.translate(_TO_ASCII)))


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell) or _STAMP.fullmatch(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_clock(cell)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def are_symbols(cells: list[str]) -> bool:
    """Tells whether a column holds the symbols of WFDB's annotations, such as N, V and +."""
    distinct = set(cells) - {""}
    is_full = cells.count("") < len(cells) / 2
    return is_full and distinct <= {*BEAT_SYMBOLS, *OTHER_SYMBOLS} and bool(distinct & {*"NLR/"})


def decimal_mark(cells: list[str]) -> str:
    """Finds the decimal mark: the point or comma that comes last, or not before three digits."""
    for cell in cells:
        if "," in cell and "." in cell:
            return "," if cell.rfind(",") > cell.rfind(".") else "."
        if _MILLIONS.fullmatch(cell):
            return "." if "," in cell else ","
    with_comma = [cell for cell in cells if "," in cell]
    grouped = all(re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+", cell) for cell in with_comma)
    # 1,024 among 987 and 1,310 is a thousand; among other numbers with commas, a fraction.
    small = [cell for cell in cells if re.fullmatch(r"[-+]?\d{3}", cell)]
    return "," if with_comma and not (grouped and len(small) > len(cells) / 50) else "."


@dataclass
class Converter:
    """A converter of one column's cells to floats, block by block. Clock times become seconds."""

    clock: bool
    decimal: str
    has_symbols: bool = False
    _origin: pd.Timestamp | None = None

    def __call__(self, cells: pd.Series) -> tuple[Array, Array]:
        """Returns the values, and the rows whose cells hold text instead."""
        if self.has_symbols:
            is_beat = ~cells.astype(str).str.strip().isin(OTHER_SYMBOLS)
            return np.asarray(is_beat, dtype=float), np.empty(0, dtype=int)
        if cells.dtype.kind in "fiu":
            return np.asarray(cells, dtype=float), np.empty(0, dtype=int)
        text = cells.fillna("").astype(str).str.strip().str.strip("\"'\ufeff\u200b\x1a").str.strip()
        values = self._seconds(text) if self.clock else self._numbers(text)
        unread = np.flatnonzero(np.isnan(values))
        return values, unread[~text.iloc[unread].str.lower().isin(_MISSING).to_numpy()]

    def _numbers(self, text: pd.Series) -> Array:
        if not "".join(text.tolist()).isascii():
            text = text.str.translate(_TO_ASCII)
        grouping = "." if self.decimal == "," else ","
        # A grouping mark is dropped only before whole groups of three digits, so 1,5 is never 15.
        for _ in range(3 if text.str.contains(f"[{grouping}'’ \u00a0\u202f]").any() else 0):
            text = text.str.replace(
                rf"(\d)[{grouping}'’ " + "\u00a0\u202f" + r"]((?:\d{3})+)(\D|$)",
                r"\1\2\3",
                regex=True,
            )
        if self.decimal == ",":
            text = text.str.replace(".", "?", regex=False).str.replace(",", ".", regex=False)
        return np.asarray(pd.to_numeric(text, errors="coerce"), dtype=float)

    def _seconds(self, text: pd.Series) -> Array:
        text = text.str.replace(r"(:\d\d),(\d)", r"\1.\2", regex=True)
        text = text.str.replace(r"(\d:\d\d:\d\d):(\d)", r"\1.\2", regex=True)
        first = next((cell for cell in text if cell), "")
        if _STAMP.fullmatch(first) and re.match(r"\d{4}.\d", first) and "M" not in first:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                text = text.str.removesuffix(" UTC")
                stamps = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
            if self._origin is None and stamps.notna().any():
                self._origin = stamps.dropna().iloc[0]
            if self._origin is not None:
                return np.asarray((stamps - self._origin).dt.total_seconds(), dtype=float)
        # Other dates may be day or month first, so only the time of day is read.
        parts = text.str.upper().str.extract(r"(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?) ?([AP]M)?")
        hours, minutes, seconds = (np.asarray(pd.to_numeric(parts[i]), float) for i in range(3))
        hours = np.where(parts[3].isin(["AM", "PM"]), hours % 12 + 12 * (parts[3] == "PM"), hours)
        return np.asarray(np.nan_to_num(hours) * 3600 + minutes * 60 + seconds)
