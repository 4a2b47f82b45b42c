"""The cells of an .xlsx file, and the tables among them."""

import datetime
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace

from afx.errors import NoEcg, ReadError
from afx.io.channels import is_ecg
from afx.io.source import Source
from afx.io.tables.column_names import names_intervals
from afx.io.tables.grid import SURVEYED_ROWS, Grid

_LARGEST_UNPACKED_MB = 1000
# A smaller sheet is a summary of the others, unless it lists beats, of which there are few.
_LEAST_SHARE = 0.05


def sheet_grids(source: Source) -> list[Grid]:
    """Reads the tables of an .xlsx file that may be recordings.

    Args:
        source: The file.

    Returns:
        The tables that name an ECG, else those that name RR intervals. If none does, the table on
        the fullest sheet and those that are headed alike.

    Raises:
        NoEcg: No sheet holds a table of numbers.
        ReadError: The file is not a readable .xlsx file, or is too large.
    """
    sizes: dict[Grid, int] = {}
    refusal = NoEcg(f"{source.name}: not an ECG file: it has no sheet")
    for title, rows in sheets(source):
        try:
            sizes[_apply_title(_grid(source, rows), title)] = sum(map(len, rows))
        except NoEcg as error:
            refusal = error
    if not sizes:
        raise refusal
    grids, fullest = list(sizes), max(sizes, key=sizes.__getitem__)
    large = [grid for grid in grids if sizes[grid] >= _LEAST_SHARE * sizes[fullest]]
    alike = [grid for grid in large if _headings(grid) == _headings(fullest)]
    return _grids_naming(is_ecg, large) or _grids_naming(names_intervals, grids) or alike


def _apply_title(grid: Grid, title: str) -> Grid:
    """Heads a sheet's only column with the sheet's title, if that alone says what it holds."""
    is_bare = len(grid.columns) == 1 and not grid.columns[0].name
    if is_bare and (is_ecg(title) or names_intervals(title)):
        return replace(grid, columns=[replace(grid.columns[0], name=title)])
    return grid


def _headings(grid: Grid) -> list[tuple[str, str]]:
    return [(column.name, column.unit) for column in grid.columns]


def _grids_naming(is_wanted: Callable[[str], bool], grids: list[Grid]) -> list[Grid]:
    return [grid for grid in grids if any(is_wanted(column.name) for column in grid.columns)]


def _grid(source: Source, rows: list[list[str]]) -> Grid:
    # Imported here, since label tables need only the cells.
    import pandas as pd

    from afx.io.tables.cell_grid import WIDE, from_columns, from_rows_of_samples
    from afx.io.tables.headings import first_data_line

    # Cells that are only formatted make no column.
    width = max((place + 1 for row in rows for place, it in enumerate(row) if it), default=0)
    rows = [row[:width] for row in rows]
    lines = ["\t".join(row).strip() for row in rows[:SURVEYED_ROWS]]
    if max(map(len, rows), default=0) > max(WIDE, len(rows)):
        return from_rows_of_samples(source, rows, lines)
    first = first_data_line(source.name, rows[:SURVEYED_ROWS], lines)

    def frames(places: list[int], decimal: str) -> Iterator[pd.DataFrame]:
        numbers = range(first + 1, len(rows) + 1)
        yield pd.DataFrame(rows[first:], numbers, dtype=str).reindex(columns=places)

    body = rows[first : first + SURVEYED_ROWS]
    return from_columns(source, lines[:first], rows[:first], body, frames)


def sheets(source: Source) -> Iterator[tuple[str, list[list[str]]]]:
    """Yields each sheet's title and its rows as text, with a decimal point in numbers."""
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
                rows = sheet.iter_rows(values_only=True)
                yield sheet.title, [[_text(cell) for cell in row] for row in rows]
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
