"""NumPy and MATLAB files."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from afx.data.arrays import Array
from afx.errors import ReadError, one_line
from afx.formats.channels import Lead, choose_channel, is_ecg
from afx.formats.grid import BLOCK_ROWS, Column, Grid, array_grid, samples_by_channels
from afx.formats.limits import MOST_CHANNELS

_RATE = re.compile(r"(f_?s|sr|s_?rate|s_?freq|freq\w*|sampl\w*_?(rate|freq\w*)|rate|hz)(_?hz)?")
_TIME = re.compile(r"t|tm|ts|times?\w*")
_MOST_MATLAB_VALUES = 500_000_000
_FEWEST_VALUES = 5


def open_npy(path: Path) -> Grid:
    def mapped() -> Array:
        values: Array = np.load(path, mmap_mode="r", allow_pickle=False)
        return samples_by_channels(_numeric(path, values))

    try:
        grid = array_grid(path, mapped())
    except (ValueError, EOFError, OverflowError, SyntaxError, TypeError) as error:
        raise ReadError(
            f"{path}: not a whole .npy file of numbers ({one_line(error)[:80]})"
        ) from None

    def blocks(chosen: list[int]) -> Any:
        # Mapped afresh for each block, so that the pages already read are given back.
        for first in range(0, len(mapped()), BLOCK_ROWS):
            yield np.array(mapped()[first : first + BLOCK_ROWS, chosen], dtype=float)

    return replace(grid, blocks=blocks)


def _numeric(path: Path, values: Array) -> Array:
    values = np.squeeze(values)
    if values.dtype.kind not in "fiu" or not 1 <= values.ndim <= 2 or not values.size:
        raise ReadError(f"{path}: holds {values.dtype} of shape {values.shape}, not an ECG")
    if values.ndim == 2 and min(values.shape) > MOST_CHANNELS:
        raise ReadError(
            f"{path}: has {min(values.shape):,} channels; the limit is {MOST_CHANNELS:,}"
        )
    return values


def open_matlab(path: Path, lead: Lead) -> tuple[Grid, Lead]:
    """The grid, and the lead that is still to be chosen within it."""
    variables = _flattened(_load(path))
    series = {name: v for name, v in variables.items() if v.size >= _FEWEST_VALUES and v.ndim <= 2}
    rates = [
        float(v.item())
        for name, v in variables.items()
        if v.size == 1 and _RATE.fullmatch(name.lower())
    ]
    times = [name for name in series if _TIME.fullmatch(name.lower())]
    longest = max((max(v.shape) for name, v in series.items() if name not in times), default=0)
    names = [
        name
        for name in series
        if name not in times and (max(series[name].shape) > longest / 10 or is_ecg(name))
    ] or times
    if not names:
        raise ReadError(f"{path}: holds no array of numbers")
    if len(names) == 1 and str(lead).lower() != names[0].lower():
        name = names[0]
    else:
        by_name = lead is not None and not str(lead).isdecimal()
        name = names[choose_channel(path, names, lead if by_name else None)]
        lead = None if by_name else lead
    values = samples_by_channels(_numeric(path, series[name]))
    columns = [Column(name)] if values.shape[1] == 1 else [Column()] * values.shape[1]
    if name == "val" and (info := _atm_info(path)):
        return _atm_grid(path, values, info), lead
    if times and name not in times and not rates and series[times[0]].shape == (len(values),):
        values, columns = np.column_stack([series[times[0]], values]), [Column(times[0]), *columns]
    return array_grid(path, values, columns, rates[0] if rates else None), lead


def _load(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    try:
        claimed = sum(
            int(np.prod(shape, dtype=float)) for _, shape, _ in whosmat(path, appendmat=False)
        )
        if claimed > min(_MOST_MATLAB_VALUES, 1100 * path.stat().st_size):
            raise ReadError(f"{path}: claims {claimed:,} values, more than it holds or afx reads")
        return dict(loadmat(path, appendmat=False, simplify_cells=True))
    except ReadError:
        raise
    except NotImplementedError:
        raise ReadError(f"{path}: is MATLAB 7.3 (HDF5); save it with save(..., '-v7')") from None
    except Exception as error:
        raise ReadError(f"{path}: not a whole MATLAB file ({one_line(error)[:80]})") from None


def _flattened(variables: dict[str, Any], depth: int = 0) -> dict[str, Array]:
    """Numeric variables by name, with the fields of structs among them."""
    flat: dict[str, Array] = {}
    for name, value in variables.items():
        if isinstance(value, dict) and depth < 4:
            flat |= _flattened(value, depth + 1)
        elif isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "fiu":
            flat[name] = np.asarray(value)
    return {name: value for name, value in flat.items() if not name.startswith("__")}


def _atm_info(path: Path) -> str:
    files = (path.with_suffix(suffix) for suffix in (".info", ".INFO"))
    return next((file.read_text("utf-8-sig", "replace") for file in files if file.is_file()), "")


def _atm_grid(path: Path, counts: Array, info: str) -> Grid:
    """PhysioBank ATM's .info gives the rate, and each row's name, gain, base and unit."""
    rate = re.search(r"Sampling frequency:\s*(\d+\.?\d*)", info, re.IGNORECASE)
    rows = re.findall(r"^\d+\s+(\S.*?)\s+(-?\d+\.?\d*)\s+(-?\d+)\s+(\S+)\s*$", info, re.MULTILINE)
    if not rate or len(rows) != counts.shape[1]:
        raise ReadError(f"{path.with_suffix('.info')}: does not describe {path.name}")
    gains, bases = (np.array([float(row[i]) for row in rows]) for i in (1, 2))
    values = np.where(counts == -32768, np.nan, (counts - bases) / np.where(gains, gains, 200))
    return array_grid(
        path, values, [Column(name, unit) for name, _, _, unit in rows], float(rate[1])
    )
