"""Beats and rhythms from a WFDB annotation file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from afx.data.arrays import Array
from afx.data.labels import LABEL_TABLE
from afx.data.record import Rhythm
from afx.errors import ReadError
from afx.io.wfdb.header import read_header
from afx.io.wfdb.mit_format import RawAnnotations, decode

_LABEL_OF_NOTE = {note: label.name for label in LABEL_TABLE for note in label.wfdb_notes}
_BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")
_RHYTHM_SYMBOL = "+"


@dataclass(frozen=True, eq=False)
class Annotations:
    """The beats and the changes of rhythm in a WFDB annotation file."""

    beats_s: Array
    changes: tuple[tuple[float, str], ...]
    """The time and label of each change of rhythm."""
    symbols: Array
    """Each beat's kind as WFDB writes it, such as N, A or V."""
    unknown_notes: tuple[str, ...]
    """Rhythm notes that are labelled other only because their meaning is not known."""
    fs: float
    """The rate by which its samples became seconds."""

    def rhythms(self, end_s: float, initial: str | None = None) -> tuple[Rhythm, ...]:
        """Lists the rhythms, each lasting until the next. `initial` is the one before any note."""
        changes = [*([(0.0, initial)] if initial else []), *self.changes]
        ends_s = [*(min(start_s, end_s) for start_s, _ in changes[1:]), end_s]
        spans = zip(changes, ends_s, strict=False)
        return tuple(Rhythm(start, end, label) for (start, label), end in spans if end > start)


def read_annotations(path: str | Path, fs: float) -> Annotations:
    """Reads the beats and the changes of rhythm in a WFDB annotation file.

    It reads the whole file, since a window would lose the rhythm that began before the window.

    Args:
        path: The annotation file, such as `100.atr`.
        fs: The sampling rate in Hz, used only if neither the file nor its record's header states
            one.

    Returns:
        The annotations: `.beats_s`, each beat's kind in `.symbols`, and `.rhythms(end_s)`.

    Raises:
        ReadError: The file is missing, unreadable, cut short or not an annotation file.
    """
    path = Path(path)
    found = _decode_file(path)
    fs = found.fs or _header_fs(path) or fs
    times_s, symbols = found.samples / fs, found.symbols
    is_beat = np.isin(symbols, _BEAT_SYMBOLS)
    changes, unknown = [], set()
    # A comment may start with a bracket too, so the symbol decides what is a change of rhythm.
    for place in np.flatnonzero(symbols == _RHYTHM_SYMBOL).tolist():
        note = found.notes.get(place, "").partition("\0")[0].strip().upper()
        if note.startswith("("):
            changes.append((float(times_s[place]), _LABEL_OF_NOTE.get(note, "other")))
            if note not in _LABEL_OF_NOTE:
                unknown.add(note)
    changes.sort(key=lambda change: change[0])
    return Annotations(
        times_s[is_beat], tuple(changes), symbols[is_beat].astype("U1"), tuple(sorted(unknown)), fs
    )


def _decode_file(path: Path) -> RawAnnotations:
    if not path.is_file():
        raise ReadError(f"{path}: no such file")
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ReadError(f"{path}: {error.strerror}") from error
    if not content.endswith(b"\0\0"):
        raise ReadError(f"{path}: the annotation file is cut short")
    try:
        return decode(content[:-2])
    except ValueError as error:
        raise ReadError(f"{path}: not a WFDB annotation file ({error})") from error


def _header_fs(path: Path) -> float | None:
    """Reads the frame rate from the record's header, if there is one.

    Annotations count frames, which a channel with several samples a frame outpaces.
    """
    try:
        return read_header(path.with_suffix(".hea")).fs
    except ReadError:
        return None
