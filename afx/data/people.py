"""Knowing a person again: under another name, in another dataset, or among a model's subjects.

A person has names such as `mitdb/201`, and the signatures of their recordings count as names too.
"""

import hashlib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from afx.data.arrays import Array
from afx.data.record import Record

_SIGNED_SAMPLES = 4096
# Flat lines and even beats look alike in everyone, so they sign nothing.
_FEWEST_TURNS, _FEWEST_DISTINCT_INTERVALS = 50, 12
# With six bytes, two lists of 100,000 names share one by chance once in 30,000 times.
_DIGEST_BYTES = 6


def signatures(record: Record) -> list[str]:
    """Computes names that copies of this recording share, whatever their file, gain or offset."""
    found = []
    if record.signal is not None:
        # The middle, since many recordings begin with the same calibration pulses.
        first = max(0, (len(record.signal) - _SIGNED_SAMPLES) // 2)
        rising = np.diff(np.asarray(record.signal[first : first + _SIGNED_SAMPLES], float)) > 0
        if np.count_nonzero(np.diff(rising)) >= _FEWEST_TURNS:
            found.append(f"signal/{_hash(np.packbits(rising).tobytes()).hex()}")
    if record.beats_s is not None:
        # The addend keeps intervals that lie halfway between two milliseconds on one side.
        intervals_ms = np.rint(np.diff(record.beats_s) * 1000 + 1e-3).astype("<i8")
        if len(np.unique(intervals_ms)) >= _FEWEST_DISTINCT_INTERVALS:
            found.append(f"beats/{_hash(intervals_ms.tobytes()).hex()}")
    return found


def _hash(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()[:8]


def one_subject_each(subjects: Sequence[str], names: Sequence[Collection[str]]) -> list[str]:
    """Returns each record's subject, after merging subjects that share a name into the first."""
    leader = {subject: subject for subject in subjects}

    def leader_of(subject: str) -> str:
        while leader[subject] != subject:
            subject = leader[subject]
        return subject

    bearer: dict[str, str] = {}
    for subject, own_names in zip(subjects, names, strict=True):
        for name in own_names:
            first, last = sorted(map(leader_of, (subject, bearer.setdefault(name, subject))))
            leader[last] = first
    return [leader_of(subject) for subject in subjects]


def digests(names: Iterable[str]) -> Array:
    """Hashes each name, so that a model can be passed on without listing its patients."""
    numbers = [int.from_bytes(_hash(name.encode())[:_DIGEST_BYTES], "big") for name in names]
    return np.array(numbers, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class People:
    """The people on whom a model, or a beat detector, was trained, as hashes of their names."""

    digests: Array
    datasets: tuple[str, ...] = ()

    @classmethod
    def named(cls, names: Iterable[str], datasets: Iterable[str] = ()) -> "People":
        return cls(np.unique(digests(names)), tuple(sorted(set(datasets))))

    def __or__(self, other: "People") -> "People":
        datasets = tuple(sorted({*self.datasets, *other.datasets}))
        return People(np.union1d(self.digests, other.digests), datasets)

    def include(self, names: Sequence[Collection[str]]) -> Array:
        """Tells for each record's names whether any is one of these people's."""
        known = np.isin(digests(name for own in names for name in own), self.digests)
        records = np.repeat(np.arange(len(names)), [len(own) for own in names])
        return np.asarray(np.bincount(records, known, len(names)) > 0)
