"""Beats and rhythms from a WFDB annotation file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from afx.data.arrays import Array
from afx.data.record import Rhythm
from afx.errors import ReadError, one_line

RHYTHM_LABELS = {
    "(N": "normal",
    "(NSR": "normal",
    "(AFIB": "af",
    "(AFL": "flutter",
    "(J": "junctional",
    "(NOD": "junctional",
    "(NOISE": "noisy",
}

_BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")


@dataclass(frozen=True, eq=False)
class Annotations:
    beats_s: Array
    changes: tuple[tuple[float, str], ...]
    """The time and label of each change of rhythm."""

    def rhythms(self, end_s: float, initial: str | None = None) -> tuple[Rhythm, ...]:
        """Each rhythm lasts until the next; `initial` is the label before the first note."""
        changes = [*([(0.0, initial)] if initial else []), *self.changes]
        ends_s = [*(min(start_s, end_s) for start_s, _ in changes[1:]), end_s]
        spans = zip(changes, ends_s, strict=False)
        return tuple(Rhythm(start, end, label) for (start, label), end in spans if end > start)


def read_annotations(path: str | Path, fs: float) -> Annotations:
    """The whole file: a window of it would lose the rhythm that began before the window."""
    import wfdb

    path = Path(path)
    if not path.is_file():
        raise ReadError(f"{path}: no such file")
    with open(path, "rb") as file:
        file.seek(max(0, path.stat().st_size - 2))
        if file.read() != b"\0\0":
            raise ReadError(f"{path}: the annotation file is cut short")
    try:
        found = wfdb.rdann(str(path.absolute().with_suffix("")), path.suffix[1:])
    except Exception as error:
        raise ReadError(f"{path}: not a WFDB annotation file ({one_line(error)})") from error
    times_s = found.sample / (found.fs or fs)
    is_beat = np.array([symbol in _BEAT_SYMBOLS for symbol in found.symbol], dtype=bool)
    changes = [
        (float(time_s), RHYTHM_LABELS.get(text.rstrip("\0 "), "other"))
        for time_s, text in zip(times_s, found.aux_note, strict=True)
        if text and text.startswith("(")
    ]
    return Annotations(times_s[is_beat], tuple(sorted(changes, key=lambda change: change[0])))
