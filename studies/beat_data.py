"""Real ECG with annotated beats, and the score of a detector on it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import afx

TOLERANCE_S = 0.15


@dataclass(frozen=True)
class Lead:
    source: str
    record: str
    subject: str
    number: int
    signal: afx.Array
    fs: float
    beats_s: afx.Array


def leads_of(source: str, numbers: range = range(2)) -> Iterator[Lead]:
    dataset = afx.create("dataset", source)
    for entry in dataset.entries():
        beats_s = dataset.load(entry).beats_s
        for number in numbers:
            yield _lead(source, entry.name, entry.subject, entry.files[0], number, beats_s)


def noisy_leads() -> Iterator[Lead]:
    """The first lead of the Noise Stress Test records."""
    for header in sorted(afx.data_folder("nstdb").glob("11*.hea")):
        beats_s = afx.read_annotations(header.with_suffix(".atr"), 360).beats_s
        yield _lead("nstdb", header.stem, header.stem[:3], header, 0, beats_s)


def ludb_leads() -> Iterator[Lead]:
    """Each lead, cut to the stretch in which all beats are marked."""
    for header in sorted((afx.data_folder("ludb") / "data").glob("*.hea")):
        for number, channel in enumerate(afx.read_header(header).channels):
            beats_s = afx.read_annotations(header.with_suffix(f".{channel.name}"), 500).beats_s
            if len(beats_s) >= 4:
                signal = np.asarray(afx.read(header, lead=number).signal)
                margin_s = min(0.7 * np.diff(beats_s).min(), beats_s[0])
                first, stop = (
                    round((beats_s[0] - margin_s) * 500),
                    round((beats_s[-1] + margin_s) * 500),
                )
                name = header.stem
                yield Lead(
                    "ludb", name, name, number, signal[first:stop], 500, beats_s - first / 500
                )


def _lead(
    source: str, name: str, subject: str, header: object, number: int, beats_s: afx.Array
) -> Lead:
    record = afx.read(str(header), lead=number)
    return Lead(source, name, subject, number, np.asarray(record.signal), record.fs or 0, beats_s)


def matches(true_s: afx.Array, found_s: afx.Array, tolerance_s: float = TOLERANCE_S) -> afx.Array:
    """(pairs, 2) indices of true and found times that are each other's nearest, and close."""
    if not len(true_s) or not len(found_s):
        return np.empty((0, 2), dtype=int)
    found_of, true_of = _nearest(found_s, true_s), _nearest(true_s, found_s)
    true = np.arange(len(true_s))
    paired = (true_of[found_of] == true) & (np.abs(found_s[found_of] - true_s) <= tolerance_s)
    return np.asarray(np.column_stack([true, found_of])[paired])


def _nearest(among: afx.Array, to: afx.Array) -> afx.Array:
    return np.asarray(np.searchsorted((among[1:] + among[:-1]) / 2, to))


def counts(lead: Lead, samples: afx.Array) -> afx.Array:
    """Hits, misses and false beats."""
    hits = len(matches(lead.beats_s, np.asarray(samples) / lead.fs))
    return np.array([hits, len(lead.beats_s) - hits, len(samples) - hits])


def f1(hits_misses_false: afx.Array) -> float:
    hits, misses, false = hits_misses_false
    return float(2 * hits / (2 * hits + misses + false))
