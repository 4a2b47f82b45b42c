"""Opening an ECG file of any supported kind."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from afx.data.record import Record
from afx.errors import ReadError, UsageError, unknown
from afx.io.channels import Lead
from afx.io.dispatch import Part, companions, parts_of
from afx.io.records import record_of
from afx.io.request import KINDS, Kind, Request
from afx.io.source import Source
from afx.io.wfdb.header import header_of


def open_record(
    path: str | os.PathLike[str],
    fs: float | None = None,
    lead: Lead = None,
    *,
    trust_file: bool = False,
    kind: Kind | None = None,
    channels: Sequence[str] = (),
    time: str | int | None = None,
) -> Record:
    """Opens a recording like `read`, but leaves the signal out of memory until it is sliced.

    Args:
        path: The file, as in `read`.
        fs: The sampling rate in Hz, as in `read`.
        lead: The lead to read, as in `read`.
        trust_file: Whether `fs`, `kind` and `time` are meant only for a file that needs them. By
            default they override what the file says of itself.
        kind: What a column of numbers is, as in `read`.
        channels: Leads to read together, as in `read`.
        time: A table's column of times, as in `read`.

    Returns:
        The record. A slice of its `.signal` is an array in mV, and may raise ReadError.

    Raises:
        UsageError: `fs` is not above 0, or `kind` is unknown.
        ReadError: The file cannot be read as asked, as in `read`.
    """
    request = replace(
        make_request(fs, lead, kind, trust_file), channels=tuple(map(str, channels)), time=time
    )
    file, number = file_and_number(Path(path))
    parts = parts_in(file) if number is None else _cached_parts(file, _stamp(file))
    if number is None and len(parts) > 1:
        raise ReadError(
            f"{file}: holds {len(parts)} recordings; name one, from {file}#1 to {file}#{len(parts)}"
        )
    if number is not None and not 1 <= number <= len(parts):
        raise ReadError(f"{path}: no such recording; the file holds #1 to #{len(parts)}")
    return record_of(parts[(number or 1) - 1], request, number)


def read(
    path: str | os.PathLike[str],
    fs: float | None = None,
    lead: Lead = None,
    *,
    kind: Kind | None = None,
    channels: Sequence[str] = (),
    time: str | int | None = None,
) -> Record:
    """Reads an ECG, or a list of beats, from a file of any supported kind.

    Args:
        path: The file. `name#2` is a file's second recording.
        fs: The sampling rate in Hz. It overrides the one that the file states.
        lead: A channel's name, or its number from 0. By default it is lead II, else lead I, else
            the first ECG.
        kind: Which of `"signal"`, `"intervals"` and `"beats"` a column of numbers is.
        channels: The names of several leads to read together, in place of `lead`. They are then the
            record's `.leads`.
        time: A table's column of times, by its name or its number from 0, or `"none"`.

    Returns:
        A record whose `.signal` is an array in mV with NaN for gaps, and whose `.fs` is its rate in
        Hz. A list of RR intervals or beat times gives `.beats_s`, and no signal.

    Raises:
        UsageError: `fs` is not above 0, or `kind` is unknown.
        ReadError: The file is missing, damaged or no recording, lacks the lead, or needs an
            argument that was not given, such as `fs`.

    Example:
        >>> record = afx.read("holter.edf", lead="II")
        >>> record.signal.shape, record.fs
    """
    return open_record(path, fs, lead, kind=kind, channels=channels, time=time).in_memory()


def make_request(fs: float | None, lead: Lead, kind: Kind | None, trust_file: bool) -> Request:
    if fs is not None and not 0 < fs < np.inf:
        raise UsageError(f"a sampling rate must be above 0, not {fs}")
    if kind is not None and kind not in KINDS:
        raise unknown("kind", str(kind), KINDS)
    return Request(fs, lead, kind, trust_file)


def file_and_number(path: Path) -> tuple[Path, int | None]:
    """Splits `name#2` into a file and a recording's number, unless a file is really called so."""
    numbered = re.fullmatch(r"(.+)#(\d{1,9})", path.name)
    if numbered and not os.path.exists(path) and not header_of(path):
        return path.parent / numbered[1], int(numbered[2])
    return path, None


def short_name(path: Path) -> str:
    """Names a recording for the files that are made from it: `ecg`, or `ecg_2` for `ecg.zip#2`."""
    file, number = file_and_number(path)
    return file.stem if number is None else f"{file.stem}_{number}"


def parts_in(path: Path) -> list[Part]:
    path = header_of(path) or path
    if os.path.exists(path) and not os.path.isfile(path):
        raise ReadError(f"{path}: is not a file")
    return parts_of(Source(path, str(path)))


@lru_cache(maxsize=1)
def _cached_parts(path: Path, stamp: object) -> list[Part]:
    """Keeps the last file's recordings, since a study asks for an archive's one by one."""
    return parts_in(path)


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return object()
    return os.getpid(), path.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns


def files_of(path: Path) -> tuple[Path, ...]:
    """Lists every file that reading this one may open, itself or its header first."""
    file, _ = file_and_number(path)
    file = header_of(file) or file
    return (file, *companions(Source(file, str(file))))
