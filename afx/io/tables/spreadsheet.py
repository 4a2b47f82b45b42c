"""The cells of an .xlsx file, and the tables among them."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress

from afx.errors import NoEcg, ReadError
from afx.io.channels import is_ecg
from afx.io.source import Source
from afx.io.tables.grid import SURVEYED_ROWS, Grid

_LARGEST_UNPACKED_MB = 1000
_LEAST_SHARE = 0.05


def sheet_grids(source: Source) -> list[Grid]:
    """The table on the fullest sheet, and on each that is headed alike or names an ECG."""
    filled = [(sum(map(len, rows)), rows) for rows in sheets(source)]
    most, fullest = max(filled, key=lambda sheet: sheet[0], default=(0, []))
    main, grids = _grid(source, fullest), []
    for cells, rows in filled:
        if cells >= most * _LEAST_SHARE:
            with suppress(NoEcg):
                grids.append(main if rows is fullest else _grid(source, rows))
    with_ecg = [grid for grid in grids if any(is_ecg(column.name) for column in grid.columns)]
    return with_ecg or [grid for grid in grids if grid.columns == main.columns]


def _grid(source: Source, rows: list[list[str]]) -> Grid:
    # Imported here, since label tables need only the cells.
    import pandas as pd

    from afx.io.tables.cell_grid import WIDE, from_columns, from_rows_of_samples
    from afx.io.tables.headings import first_data_line

    lines = ["\t".join(row).strip() for row in rows[:SURVEYED_ROWS]]
    if max(map(len, rows), default=0) > max(WIDE, len(rows)):
        return from_rows_of_samples(source, rows, lines)
    first = first_data_line(source.name, rows[:SURVEYED_ROWS], lines)

    def frames(places: list[int], decimal: str) -> Iterator[pd.DataFrame]:
        numbers = range(first + 1, len(rows) + 1)
        yield pd.DataFrame(rows[first:], numbers, dtype=str).reindex(columns=places)

    body = rows[first : first + SURVEYED_ROWS]
    return from_columns(source, lines[:first], rows[:first], body, frames)


def sheets(source: Source) -> Iterator[list[list[str]]]:
    """Each sheet's rows as text, numbers with a decimal point."""
    import openpyxl

    try:
        with zipfile.ZipFile(source.path) as archive:
            unpacked_mb = sum(member.file_size for member in archive.infolist()) / 1e6
        if unpacked_mb > _LARGEST_UNPACKED_MB:
            raise source.error(
                f"unpacks to {unpacked_mb:,.0f} MB; the limit is {_LARGEST_UNPACKED_MB:,}"
            )
        with warnings.catch_warnings(), open(source.path, "rb") as file:
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                yield [[_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True)]
    except ReadError:
        raise
    except Exception as error:
        raise source.error(f"not a readable .xlsx file ({type(error).__name__})") from None


def _text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="microseconds")
    return "" if cell is None else str(cell).strip()
