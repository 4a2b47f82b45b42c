"""Beats and rhythms from a WFDB annotation file."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from afx.data.arrays import Array
from afx.data.labels import LABEL_TABLE
from afx.data.record import Rhythm
from afx.errors import ReadError
from afx.io.wfdb.header import read_header
from afx.io.wfdb.mit_format import BEAT_SYMBOLS, RawAnnotations, decode

_LABEL_OF_NOTE = {note: label.name for label in LABEL_TABLE for note in label.wfdb_notes}
_RHYTHM_SYMBOL, _COMMENT_SYMBOL = "+", '"'


@dataclass(frozen=True, eq=False)
class Annotations:
    """The beats and the changes of rhythm in a WFDB annotation file."""

    beats_s: Array
    changes: tuple[tuple[float, str | None], ...]
    """The time and label of each change of rhythm. None ends a rhythm, and begins no other."""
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
        return tuple(Rhythm(start, end, it) for (start, it), end in spans if it and end > start)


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
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    notes = _rhythm_notes(found)
    unknown = {it for it in notes.values() if it not in _LABEL_OF_NOTE and not it.endswith(")")}
    changes = [
        (float(times_s[place]), None if note.endswith(")") else _LABEL_OF_NOTE.get(note, "other"))
        for place, note in notes.items()
    ]
    # A rhythm may end at the very sample at which the next one begins.
    changes.sort(key=lambda change: (change[0], change[1] is not None))
    return Annotations(
        times_s[is_beat], tuple(changes), symbols[is_beat].astype("U1"), tuple(sorted(unknown)), fs
    )


def _rhythm_notes(found: RawAnnotations) -> dict[int, str]:
    """Finds the notes that open a rhythm, as `(AFIB` does, or close one, as `)` does.

    A comment may start with a bracket too, so comments count only in a file that has no other
    rhythm notes, and only if one of them is a known note.
    """

    def notes_on(symbol: str, pattern: str) -> dict[int, str]:
        places = np.flatnonzero(found.symbols == symbol).tolist()
        notes = {at: found.notes.get(at, "").partition("\0")[0].strip().upper() for at in places}
        return {place: note for place, note in notes.items() if re.fullmatch(pattern, note)}

    if notes := notes_on(_RHYTHM_SYMBOL, r"\(.*|\)"):
        return notes
    comments = notes_on(_COMMENT_SYMBOL, r"\(\w+|\)")
    return comments if _LABEL_OF_NOTE.keys() & comments.values() else {}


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
