"""A column of RR intervals or of beat times, in whatever unit, as a list of beats."""

from dataclasses import replace

import numpy as np

from afx.data.arrays import Array
from afx.errors import NoEcg
from afx.io.beat_list import BeatList, empty_cell_warnings
from afx.io.tables.grid import Column, Grid
from afx.io.tables.timing import unwrap

# From 20 to 300 beats a minute.
_USUAL_INTERVAL_S = (0.2, 3.0)
_LEAST_INTERVAL_MS = 1000 * _USUAL_INTERVAL_S[0]
# A later first beat is a reading of some clock, not the time since the recording began.
_LATEST_START_S = 3600


def intervals_in(grid: Grid, place: int, time: int | None, fs: float | None) -> BeatList:
    rows = grid.rows([place] if time is None else [place, time])
    rows = rows if time is None else rows[~np.isnan(rows).all(axis=1)]
    if len(rows) and rows[0, 0] == 1 and np.nanmedian(rows[:, 0]) > _LEAST_INTERVAL_MS:
        rows = rows[1:]  # No interval in ms, but a heading that numbers the column.
    intervals = rows[:, 0]
    if (intervals < 0).sum() > 0.1 * (intervals > 0).sum() or not (intervals > 0).any():
        raise NoEcg(f"{grid.source.name}: its numbers are no intervals: too many are 0 or less")
    unit_s, told = _unit_s(grid, grid.columns[place], intervals[intervals > 0], fs)
    intervals_s = intervals * unit_s
    clock_s = None if time is None else _clock_s(grid.columns[time], rows[:, 1], intervals_s)
    beats = BeatList.of_intervals(intervals_s, clock_s)
    return replace(beats, warnings=[*beats.warnings, *told], started=grid.started)


def beats_in(grid: Grid, place: int, fs: float | None) -> BeatList:
    column, cells = grid.columns[place], grid.values(place)
    if symbols := [at for at, it in enumerate(grid.columns) if it.has_symbols]:
        # A list of annotations also marks noise and changes of rhythm.
        cells = cells[grid.values(symbols[0]) != 0]
    values = cells[np.isfinite(cells)]
    steps = np.diff(values) % 86_400 if column.clock else np.diff(values)
    if not len(steps) or (steps < 0).any():
        raise grid.source.error("its beats are not in order of time")
    is_whole = (values == np.rint(values)).all() and np.median(steps) >= 10
    if is_whole and not (column.seconds_per_unit or fs or grid.fs):
        raise grid.source.error(
            "its beat times may be samples or milliseconds; pass --fs (1000 for ms)"
        )
    unit_s, _ = _unit_s(grid, column, steps, fs)
    start_s = 0.0 if column.clock else values[0] * unit_s
    times_s = np.cumsum(np.append(start_s if 0 <= start_s < _LATEST_START_S else 0, steps * unit_s))
    return BeatList(times_s, (), empty_cell_warnings(cells), column.started)


def _unit_s(
    grid: Grid, column: Column, intervals: Array, fs: float | None
) -> tuple[float, list[str]]:
    """Finds the unit of intervals: the stated one, else seconds, samples or milliseconds.

    It returns the unit's length in seconds, and a warning if it is samples.
    """
    usual, rate, told = float(np.median(intervals)), fs or grid.fs, []
    unit_s = column.seconds_per_unit or (1.0 if usual < 10 else None)
    if unit_s is None and rate and rate != 1000:
        unit_s, told = 1 / rate, [f"its intervals state no unit; read as samples at {rate:g} Hz"]
    unit_s = unit_s or 1e-3
    if not _USUAL_INTERVAL_S[0] <= usual * unit_s <= _USUAL_INTERVAL_S[1]:
        raise NoEcg(
            f"{grid.source.name}: not an ECG file: as beats, its numbers mean "
            f"{60 / max(usual * unit_s, 1e-9):.3g} bpm"
        )
    return unit_s, told


def _clock_s(column: Column, times: Array, intervals_s: Array) -> Array:
    """Converts times to seconds from the unit in which they last about as long as the beats."""
    known = np.isfinite(times)
    steps = np.diff(times[known], prepend=times[known][:1])
    elapsed = np.full(len(times), np.nan)
    elapsed[known] = np.cumsum(unwrap(steps) if column.clock else steps)
    total_s = intervals_s[intervals_s > 0].sum()
    # Gaps make the times last longer, but hardly 500 times as long.
    units_s = (unit for unit in (1e-9, 1e-6, 1e-3) if steps.sum() * unit > total_s / 2)
    return np.asarray(elapsed * (column.seconds_per_unit or next(units_s, 1.0)))
