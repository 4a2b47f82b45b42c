"""The cells of an .xlsx file."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path

from afx.errors import ReadError, one_line

_LARGEST_UNPACKED_MB = 1000


def sheets(path: Path) -> Iterator[list[list[str]]]:
    """Each sheet's rows as text, numbers with a decimal point."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            unpacked_mb = sum(member.file_size for member in archive.infolist()) / 1e6
        if unpacked_mb > _LARGEST_UNPACKED_MB:
            raise ReadError(
                f"{path}: unpacks to {unpacked_mb:,.0f} MB; the limit is {_LARGEST_UNPACKED_MB:,}"
            )
        with warnings.catch_warnings(), open(path, "rb") as file:
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                yield [[_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True)]
    except ReadError:
        raise
    except Exception as error:
        raise ReadError(f"{path}: not a readable .xlsx file ({one_line(error)[:80]})") from None


def _text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="microseconds")
    return "" if cell is None else str(cell).strip()
