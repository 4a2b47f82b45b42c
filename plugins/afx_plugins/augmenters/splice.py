import itertools
from dataclasses import dataclass

import numpy as np
from pydantic import PositiveFloat, PositiveInt

import afx
from afx_plugins.augmenters.by_chance import ByChance, require_rising
from afx_plugins.datasets.spans import LONGEST_RR_S

# With fewer beats of either kind, the copy would repeat the same few pieces.
_FEWEST_BEATS = 300


@dataclass(frozen=True, kw_only=True)
class Splice(ByChance):
    """Joins short pieces of a record's AF and of its other rhythms in turn.

    Real paroxysms are mostly long, so a method that learns from them alone blurs brief episodes and
    the breaks between them. The copy has annotated beats and no signal, so it serves RR methods
    only. A record without both kinds of rhythm is left as it is.
    """

    piece_beats: tuple[PositiveInt, PositiveInt] = (15, 250)
    """The least and the most."""
    longest_s: PositiveFloat = 21_600.0
    """The copy is as long as the record, up to this."""

    def __post_init__(self) -> None:
        require_rising("piece_beats", self.piece_beats)

    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        if record.beats_s is None or len(record.beats_s) < 2:
            return record
        rr_s, labels = np.diff(record.beats_s), interval_labels(record.rhythms, record.beats_s)
        is_af, is_sound = labels == "af", (rr_s < LONGEST_RR_S) & ~np.isin(labels, ("", "noisy"))
        sources = np.flatnonzero(is_sound & is_af), np.flatnonzero(is_sound & ~is_af)
        if min(map(len, sources)) < _FEWEST_BEATS:
            return record
        pieces, left_s = [], min(record.duration_s, self.longest_s)
        for source in itertools.cycle(sources):
            first, size = rng.integers(len(source)), np.exp(rng.uniform(*np.log(self.piece_beats)))
            pieces.append(source[first : first + round(size)])
            if (left_s := left_s - rr_s[pieces[-1]].sum()) <= 0:
                break
        order = np.concatenate(pieces)
        beats_s = np.append(0, np.cumsum(rr_s[order]))
        return afx.Record(None, record.fs, beats_s, _rhythms(beats_s, labels[order]))


def interval_labels(rhythms: tuple[afx.Rhythm, ...], beats_s: afx.Array) -> afx.Array:
    """Of each interval; empty where it has none."""
    middles_s = (beats_s[1:] + beats_s[:-1]) / 2
    labels = np.zeros(len(middles_s), dtype=np.array(afx.LABELS).dtype)
    for rhythm in rhythms:
        labels[slice(*np.searchsorted(middles_s, [rhythm.start_s, rhythm.end_s]))] = rhythm.label
    return labels


def _rhythms(beats_s: afx.Array, labels: afx.Array) -> tuple[afx.Rhythm, ...]:
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1), len(labels)]
    return tuple(
        afx.Rhythm(float(beats_s[first]), float(beats_s[stop]), str(labels[first]))
        for first, stop in itertools.pairwise(edges)
    )
