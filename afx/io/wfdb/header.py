"""WFDB headers, including the malformed ones that public databases have.

The wfdb package refuses those, so headers are parsed here.
"""

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path

from afx.data.record import Moment
from afx.errors import ReadError
from afx.io.limits import MOST_CHANNELS
from afx.io.moments import start_in

_LARGEST_BYTES = 8 << 20
_DEFAULT_GAIN = 200.0
_FORMAT = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_GAIN = re.compile(r"([-+.\deE]+)(?:\((-?\d+)\))?(?:/(\S*))?")


@dataclass(frozen=True)
class SignalLine:
    """One channel's line of a WFDB header: where its samples are, and how they are scaled."""

    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    name: str


@dataclass(frozen=True)
class WfdbHeader:
    """The contents of a WFDB record's `.hea` file."""

    path: Path
    fs: float | None
    frames: int | None
    channels: tuple[SignalLine, ...]
    segments: tuple[tuple[str, int], ...]
    """The name and length of each part of a multi-segment record."""
    comments: tuple[str, ...]
    started: Moment | None = None


def header_of(path: Path) -> Path | None:
    """Finds the header of the record that this header, signal, annotation or bare name is of."""
    suffix = path.suffix.lower()
    if suffix == ".hea":
        return path
    stems = [path.stem] if suffix in (".dat", ".mat", ".atr", ".qrs", ".ecg") else []
    stems += [path.name] if path.name and not os.path.isfile(path) else []
    headers = (path.with_name(stem + ending) for stem in stems for ending in (".hea", ".HEA"))
    return next((header for header in headers if os.path.isfile(header)), None)


def read_header(path: str | Path) -> WfdbHeader:
    """Reads the header of a WFDB record, even the malformed ones of some public databases.

    Args:
        path: The `.hea` file.

    Returns:
        The record's rate, length, comments, and its channels or segments.

    Raises:
        ReadError: The file is missing, unreadable, empty, too large or not a valid header.
    """
    path = Path(path)
    try:
        with open(path, "rb") as file:
            raw = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise ReadError(f"{path}: {error.strerror}") from error
    if len(raw) > _LARGEST_BYTES:
        raise ReadError(f"{path}: too large for a WFDB header")
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    lines = [line.strip() for line in text.replace("\x1a", "").splitlines() if line.strip()]
    comments = tuple(line.lstrip("# ") for line in lines if line.startswith("#"))
    fields = [line.split() for line in lines if not line.startswith("#")]
    if not fields:
        raise ReadError(f"{path}: the header is empty")
    try:
        return _parse(path, fields, comments)
    except (ValueError, IndexError, OverflowError):
        raise ReadError(f"{path}: not a valid WFDB header") from None


def _parse(path: Path, lines: list[list[str]], comments: tuple[str, ...]) -> WfdbHeader:
    first, rest = lines[0], lines[1:]
    count = int(first[1])
    if not 0 <= count <= MOST_CHANNELS:
        raise ReadError(f"{path}: claims {count:,} channels; the limit is {MOST_CHANNELS:,}")
    fs = float(re.split(r"[/(]", first[2])[0]) if len(first) > 2 else None
    if fs is not None and not 0 < fs < math.inf:
        raise ValueError(fs)
    if len(first) > 3 and "/" in first[3] and len(rest) == count - 1 > 0:
        # The first channel's line ran into this one, swallowing the length. Its file, format
        # and gain are taken from the next channel, and the length from the file's size.
        rest, first = [[*rest[0][:3], *first[4:]], *rest], first[:3]
    frames = int(first[3]) if len(first) > 3 else 0
    if frames < 0:
        raise ValueError(frames)
    started = _start(*first[4:6])
    # After a slash stands the number of segments, unless the name has kept a folder.
    if (
        (promised := first[0].rpartition("/")[2]).isdecimal()
        and "/" in first[0]
        and _are_segments(rest)
    ):
        segments = tuple((line[0], int(line[1])) for line in rest)
        if min(length for _, length in segments) < 0:
            raise ValueError(segments)
        if len(segments) != int(promised) and sum(length for _, length in segments) != frames:
            raise ReadError(f"{path}: promises {promised} segments but lists {len(segments)}")
        return WfdbHeader(path, fs, frames or None, (), segments, comments, started)
    if len(rest) < count:
        raise ReadError(f"{path}: promises {count} channels but describes {len(rest)}")
    channels = tuple(map(_channel, rest[:count]))
    return WfdbHeader(path, fs, frames or None, channels, (), comments, started)


def _start(time: str = "", date: str = "") -> Moment | None:
    """Parses a header's start. The day comes first, and the parts of a time may have one digit."""
    time = re.sub(r":(\d)\b", r":0\1", time)
    return start_in(f"{date.replace('/', '.')} {time}") or start_in(time)


def _are_segments(lines: list[list[str]]) -> bool:
    """Tells whether lines are segments, each a name and a length; a channel's names a file."""
    return not any(len(line) > 2 and "." in line[0] for line in lines)


def _channel(fields: list[str]) -> SignalLine:
    layout, scale = _FORMAT.fullmatch(fields[1]), _GAIN.fullmatch((fields[2:] or ["0"])[0])
    if not layout or not scale or not math.isfinite(float(scale[1])):
        raise ValueError(fields)
    zero = int(fields[4]) if len(fields) > 4 else 0
    baseline = zero if scale[2] is None else int(scale[2])
    if abs(baseline) >= 1 << 53:
        raise ValueError(baseline)
    return SignalLine(
        file=fields[0],
        format=int(layout[1]),
        per_frame=int(layout[2] or 1) or 1,
        skew=int(layout[3] or 0),
        offset=int(layout[4] or 0),
        gain=float(scale[1]) or _DEFAULT_GAIN,
        baseline=baseline,
        unit=scale[3] or "mV",
        name=" ".join(fields[8:]),
    )
