"""Small WFDB records, to be laid out as the published databases are."""

from pathlib import Path

import numpy as np
import wfdb

import afx


def dataset(name, **options):
    return afx.create("dataset", name, **options)


def loaded(name, **options):
    """Each chosen record, by name."""
    database = dataset(name, **options)
    return {entry.name: database.load(entry) for entry in database.selected()}


def subjects(name, **options):
    return {entry.name: entry.subject for entry in dataset(name, **options).selected()}


def spans(record):
    return [(round(r.start_s, 1), round(r.end_s, 1), r.label) for r in record.rhythms]


def write_record(path, duration_s=10, fs=128, leads=("ECG1", "ECG2"), comment="", signal=".dat"):
    """Lead number n holds n + 1 mV throughout. With `signal=None` there is only a header."""
    path, frames = Path(path), round(duration_s * fs)
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [f"{path.name} {len(leads)} {fs} {frames}"]
    lines += [f"{path.name}{signal or '.dat'} 16 200 12 0 0 0 0 {lead}" for lead in leads]
    path.with_suffix(".hea").write_text("\n".join([*lines, f"# {comment}"]))
    if signal:
        frame = 200 * np.arange(1, len(leads) + 1)
        np.tile(frame, frames).astype("<i2").tofile(path.with_suffix(signal))


def write_marks(path, beats_s=(), marks=(), fs=128):
    """Normal beats, and further marks as (time in seconds, symbol, note)."""
    path = Path(path)
    times_s, symbols, notes = zip(*sorted([*((t, "N", "") for t in beats_s), *marks]), strict=True)
    samples = np.rint(np.array(times_s) * fs).astype(int)
    wfdb.wrann(
        path.stem,
        path.suffix[1:],
        samples,
        list(symbols),
        aux_note=list(notes),
        write_dir=str(path.parent),
    )
