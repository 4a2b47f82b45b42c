"""Opening an ECG file of any supported kind."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from afx.data.record import Record
from afx.errors import ReadError, UsageError
from afx.formats.channels import Lead
from afx.formats.limits import require_duration, require_rate
from afx.formats.wfdb_record import header_of, member_files, open_wfdb

SUFFIXES = (
    ".hea",
    ".edf",
    ".bdf",
    ".rec",
    ".mat",
    ".npy",
    ".xlsx",
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".asc",
    ".rr",
    ".ibi",
)
"""What is taken for a recording in a folder. A file that is named outright may have any name."""

_FOREIGN = {
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\xd0\xcf\x11\xe0": "an old .xls file; save it as .xlsx",
    b"\x1f\x8b": "compressed; unpack it first",
}


def open_record(
    path: str | os.PathLike[str],
    fs: float | None = None,
    lead: Lead = None,
    *,
    trust_file: bool = False,
) -> Record:
    """Like `read`, but the signal stays out of memory until it is sliced.

    `fs` overrides the file's own rate, with a warning, unless `trust_file` is set.
    """
    path = Path(path)
    if fs is not None and not 0 < fs < np.inf:
        raise UsageError(f"a sampling rate must be above 0, not {fs}")
    try:
        record = _open(path, fs, lead)
    except OSError as error:
        raise ReadError(f"{path}: {error.strerror or error}") from None
    if record.signal is not None and record.fs:
        if fs and not trust_file and abs(fs - record.fs) > 1e-3 * fs:
            told = f"{path.name}: gives {record.fs:g} Hz; read at {fs:g} Hz as asked"
            record = replace(record, fs=float(fs), warnings=(*record.warnings, told))
        require_rate(path, record.fs or 0)
    require_duration(path, record.duration_s)
    return record


def read(path: str | os.PathLike[str], fs: float | None = None, lead: Lead = None) -> Record:
    """One lead of a file: `.signal` is an array in mV with NaN for gaps, `.fs` its rate in Hz.

    A list of RR intervals or beat times gives `.beats_s`, and no signal.
    """
    record = open_record(path, fs, lead)
    return record if record.signal is None else replace(record, signal=record.signal[:])


def files_of(path: Path) -> tuple[Path, ...]:
    """Every file that reading this one may open."""
    header = header_of(path)
    return member_files(header) if header else (path, path.with_suffix(".info"))


def _open(path: Path, fs: float | None, lead: Lead) -> Record:
    if header := header_of(path):
        return open_wfdb(header, fs, lead)
    if path.exists() and not path.is_file():
        raise ReadError(f"{path}: is not a file")
    with open(path, "rb") as file:
        start = file.read(256)
    if not start:
        raise ReadError(f"{path}: the file is empty")
    for magic, what in _FOREIGN.items():
        if start.startswith(magic):
            raise ReadError(f"{path}: not an ECG file that afx reads: it is {what}")
    suffix = path.suffix.lower()
    if (
        suffix in (".edf", ".bdf")
        or start.startswith(b"\xffBIOSEMI")
        or (start.startswith(b"0       ") and b"\n" not in start)
    ):
        from afx.formats.edf import open_edf

        return open_edf(path, lead)
    return _open_table(path, suffix, start, fs, lead)


def _open_table(path: Path, suffix: str, start: bytes, fs: float | None, lead: Lead) -> Record:
    # Imported here: these bring pandas, which WFDB and EDF files do without.
    from afx.formats import arrays, cell_grid, delimited, spreadsheet
    from afx.formats.tabular import grid_record

    if suffix == ".npy" or start.startswith(b"\x93NUMPY"):
        return grid_record(arrays.open_npy(path), fs, lead)
    if suffix == ".mat" or start.startswith(b"MATLAB"):
        grid, lead = arrays.open_matlab(path, lead)
        return grid_record(grid, fs, lead)
    if suffix == ".xlsx" or start.startswith(b"PK\3\4"):
        # The data are on the fullest sheet; the others are notes.
        rows = max(spreadsheet.sheets(path), key=lambda rows: sum(map(len, rows)), default=[])
        return grid_record(cell_grid.sheet_grid(path, rows), fs, lead)
    return grid_record(delimited.open_text(path), fs, lead)
