"""Opening an ECG file of any supported kind."""

from dataclasses import replace
from pathlib import Path

from afx.data.record import Record
from afx.formats.channels import Lead
from afx.formats.limits import require_rate
from afx.formats.wfdb_record import open_wfdb


def open_record(path: str | Path, fs: float | None = None, lead: Lead = None) -> Record:
    """Like `read`, but the signal stays in its file until it is sliced."""
    path = Path(path)
    record = open_wfdb(path.with_suffix(".hea"), fs, lead)
    require_rate(path, record.fs or 0)
    return record


def read(path: str | Path, fs: float | None = None, lead: Lead = None) -> Record:
    """One lead of a file: `.signal` is an array in mV with NaN for gaps, `.fs` its rate in Hz."""
    record = open_record(path, fs, lead)
    return record if record.signal is None else replace(record, signal=record.signal[:])
