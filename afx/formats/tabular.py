"""A record from a table: a signal with its rate and gaps, or a list of beats."""

import numpy as np

from afx.data.arrays import Array
from afx.data.record import Record
from afx.data.spool import Spool
from afx.errors import ReadError
from afx.formats.channels import Lead, is_ecg
from afx.formats.grid import Grid
from afx.formats.limits import HIGHEST_FS, LOWEST_FS, require_duration
from afx.formats.roles import Roles, assign_roles, seconds_per, to_millivolts
from afx.formats.samples import FileSamples, with_gaps
from afx.formats.timing import Timing

_MOST_BEATS = 20_000_000


def grid_record(grid: Grid, fs: float | None, lead: Lead) -> Record:
    roles = assign_roles(grid, fs, lead)
    return _signal(grid, roles, fs) if roles.kind == "signal" else _beats(grid, roles, fs)


def _signal(grid: Grid, roles: Roles, fs: float | None) -> Record:
    path, column = grid.path, grid.columns[roles.values]
    if roles.time is None and not (fs or grid.fs):
        raise ReadError(f"{path}: states no sampling rate; pass --fs")
    pacer = roles.counter if roles.time is None else roles.time
    timing = Timing(pacer is not None and grid.columns[pacer].clock)
    spool, first, stop = Spool(1), None, 0
    for block in grid.blocks([roles.values] if pacer is None else [roles.values, pacer]):
        blank = np.asarray(np.isnan(block).all(axis=1))
        if pacer is not None or not grid.blank_rows_are_gaps:
            block, blank = block[~blank], blank[~blank]
        if len(filled := np.flatnonzero(~blank)):
            first = spool.length + int(filled[0]) if first is None else first
            stop = spool.length + int(filled[-1]) + 1
        spool.append(np.where(np.abs(block[:, :1]) < 1e30, block[:, :1], np.nan))
        if pacer is not None:
            timing.add(block[:, 1])
    if first is None:
        raise ReadError(f"{path}: all of its samples are missing (NaN)")
    if roles.time is not None and timing.backwards_at is not None:
        raise ReadError(
            f"{path}: its times run backwards at row {timing.backwards_at + 1} of the data"
        )
    rate = grid.fs or _rate_from_times(grid, roles, timing, fs) or fs
    if not rate:
        raise ReadError(f"{path}: its time column gives no ECG's sampling rate; pass --fs")
    to_mv = to_millivolts(column) or grid.to_mv or 1.0
    samples = FileSamples(
        stop - first, lambda a, b: spool.span(first + a, first + b)[:, 0].astype(float) * to_mv
    )
    per_unit = timing.rate() or 0
    gaps = [(row, round(step * per_unit) - 1) for row, step in timing.jumps]
    require_duration(path, sum(count for _, count in gaps) / rate)
    return Record(with_gaps(samples, gaps), rate, lead=column.name if is_ecg(column.name) else None)


def _rate_from_times(grid: Grid, roles: Roles, timing: Timing, fs: float | None) -> float | None:
    per_unit = timing.rate()
    if roles.time is None or per_unit is None:
        return None
    stated = seconds_per(grid.columns[roles.time])
    if stated is None and per_unit == 1:
        return None  # Milliseconds at 1000 Hz, or just a counter: only the user knows.
    # Rates that an ECG can have span less than a factor of 1,000, so one unit at most fits.
    units = [stated] if stated else [1.0, 1e-3, 1e-6, 1e-9]
    top = HIGHEST_FS if stated else 999 * LOWEST_FS
    rate = next((per_unit / unit for unit in units if LOWEST_FS <= per_unit / unit <= top), None)
    return None if rate is None else timing.rounded(rate)


def _beats(grid: Grid, roles: Roles, fs: float | None) -> Record:
    column, parts, count = grid.columns[roles.values], [], 0
    for block in grid.blocks([roles.values]):
        parts.append(block[:, 0])
        if (count := count + len(parts[-1])) > _MOST_BEATS:
            raise ReadError(f"{grid.path}: lists more than {_MOST_BEATS:,} beats")
    values: Array = np.concatenate(parts)
    filled = np.flatnonzero(np.isfinite(values))
    empty = int(np.ptp(filled)) + 1 - len(filled) if len(filled) and grid.blank_rows_are_gaps else 0
    values = values[filled]
    steps = values if roles.kind == "intervals" else np.diff(values)
    if column.clock:
        steps = steps % 86_400
    if not len(steps) or (steps < 0).any():
        raise ReadError(f"{grid.path}: its beats are not in order of time")
    usual, rate = float(np.median(steps)), fs or grid.fs
    unit_s = seconds_per(column) or (1.0 if usual < 10 else 1 / rate if rate else None)
    if unit_s is None and roles.kind == "beats" and (values == np.rint(values)).all():
        raise ReadError(
            f"{grid.path}: its beat times may be samples or milliseconds; pass --fs (1000 for ms)"
        )
    unit_s = unit_s or 1e-3
    if not 0.2 <= usual * unit_s <= 3:
        raise ReadError(
            f"{grid.path}: not an ECG file: as beats, its numbers mean "
            f"{60 / max(usual * unit_s, 1e-9):.3g} bpm"
        )
    start_s = values[0] * unit_s if roles.kind == "beats" and not column.clock else 0.0
    beats_s = np.cumsum(np.append(start_s if 0 <= start_s < 3600 else 0.0, steps * unit_s))
    told = f"{grid.path.name}: passed over {empty} empty cells in its list of beats"
    return Record(None, None, beats_s, warnings=(told,) * bool(empty))
