"""A detection as a WFDB annotation file: its beats, and each change of rhythm."""

import errno
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from afx.data.labels import LABEL_BY_NAME
from afx.detection.verdict import GAP, Detection, rhythm_spans
from afx.files import atomic_write
from afx.io.reading import short_name

EXTENSION = "afx"

# A list of beats has no samples; milliseconds stand in for them.
_BEAT_LIST_FS = 1000


def record_name(file: str, taken: set[str]) -> str:
    """Makes a record name that wfdb accepts and that is not yet `taken`, and adds it there."""
    stem = re.sub(r"[^A-Za-z0-9_-]", "_", short_name(Path(file)))
    names = (f"{stem}_{number}" if number > 1 else stem for number in range(1, len(taken) + 2))
    name = next(name for name in names if name.lower() not in taken)
    taken.add(name.lower())
    return name


def write_annotations(detection: Detection, folder: Path, name: str) -> None:
    import wfdb

    fs = detection.fs or _BEAT_LIST_FS
    # WFDB has no note for a gap, and without one the rhythm before it would go on.
    spans = [(a, b, "noisy" if it == GAP else it) for a, b, it in rhythm_spans(detection)]
    changes = [(start_s, "+", LABEL_BY_NAME[name].wfdb_notes[0]) for start_s, _, name in spans]
    # N is WFDB's mark for a beat whose kind was not examined.
    marks = sorted([*changes, *((time_s, "N", "") for time_s in detection.beats_s)])
    times_s, symbols, notes = zip(*marks, strict=True)
    samples = np.rint(np.array(times_s) * fs).astype(np.int64)
    with atomic_write(folder / f"{name}.{EXTENSION}") as partial, TemporaryDirectory() as room:
        wfdb.wrann(
            name, EXTENSION, samples, list(symbols), aux_note=list(notes), fs=fs, write_dir=room
        )
        content = Path(room, f"{name}.{EXTENSION}").read_bytes()
        # wfdb does not notice a full disk. Each mark takes two bytes or more, and zeros end a file.
        if len(content) < 2 * len(marks) or not content.endswith(bytes(2)):
            raise OSError(errno.ENOSPC, "the temporary folder is full")
        partial.write_bytes(content)
