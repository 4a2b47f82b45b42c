"""Augmenters that move beats, to make rhythms that are irregular and yet not AF."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from pydantic import PositiveFloat
from scipy.ndimage import median_filter, uniform_filter1d

import afx
from afx_plugins.augmenters.by_chance import ByChance, Chance, require_rising
from afx_plugins.augmenters.splice import interval_labels
from afx_plugins.datasets.plain_normal import other_between

# Each piece gets settings of its own. It is long enough for any method's window to fit in.
_PIECE_BEATS = 600
_TREND_BEATS = 21
# A sinus rhythm whose mean sway is above this is not seen even in the young.
_MOST_SWAY = 0.16
_SHORTEST_RR_S = 0.28


@dataclass(frozen=True, kw_only=True)
class Retiming(ByChance):
    share: Chance = 0.5
    """The share of the record's pieces, of 600 beats each, that are changed."""

    makes_other: ClassVar[bool] = False
    """Whether a normal rhythm becomes `other` by the change."""

    @property
    def changeable(self) -> tuple[str, ...]:
        """The rhythms that it acts on."""
        return ("normal", "other")

    @abstractmethod
    def intervals(self, rr_s: afx.Array, rng: np.random.Generator) -> afx.Array:
        """As many new intervals for one piece."""

    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        old_s = record.beats_s
        if old_s is None or len(old_s) < _TREND_BEATS:
            return record
        rr_s, changed = np.diff(old_s), np.zeros(len(old_s) - 1, dtype=bool)
        may_change = np.isin(interval_labels(record.rhythms, old_s), self.changeable)
        for piece in np.array_split(np.arange(len(rr_s)), max(1, len(rr_s) // _PIECE_BEATS)):
            if rng.random() < self.share:
                changed[piece] = may_change[piece]
                rr_s[piece] = np.where(
                    changed[piece], self.intervals(rr_s[piece], rng), rr_s[piece]
                )
        if not changed.any():
            return record
        new_s = old_s[0] + np.append(0, np.cumsum(rr_s))
        rhythms = (
            _relabelled(record.rhythms, old_s, changed) if self.makes_other else record.rhythms
        )
        return afx.Record(None, record.fs, new_s, _moved(rhythms, old_s, new_s))


@dataclass(frozen=True, kw_only=True)
class Variability(Retiming):
    """Exaggerates the sway of sinus rhythm, as breathing does in the young. AF is left as it is.

    The copy has annotated beats and no signal, so it serves RR methods only.
    """

    factor: tuple[PositiveFloat, PositiveFloat] = (1.5, 5.0)
    """The least and the most."""

    def __post_init__(self) -> None:
        require_rising("factor", self.factor)

    def intervals(self, rr_s: afx.Array, rng: np.random.Generator) -> afx.Array:
        level = np.log(rr_s.clip(_SHORTEST_RR_S))
        sway = level - median_filter(level, _TREND_BEATS, mode="mirror")
        usual = uniform_filter1d(np.abs(sway), 3 * _TREND_BEATS) + 1e-6
        factor = np.minimum(np.exp(rng.uniform(*np.log(self.factor))), (_MOST_SWAY / usual).clip(1))
        # An ectopic beat is not moved farther than its calm neighbours are.
        return np.asarray(rr_s * np.exp((factor - 1) * sway.clip(-2.5 * usual, 2.5 * usual)))


@dataclass(frozen=True, kw_only=True)
class Ectopy(Retiming):
    """Makes 5-45 % of sinus beats premature, alone or in runs, and labels them other.

    Each piece has its own coupling interval and scatter, and a pause that compensates for none to
    all of it. The copy has annotated beats and no signal, so it serves RR methods only.
    """

    in_af: bool = False
    """Also put premature beats into AF, which stays AF."""

    makes_other = True

    @property
    def changeable(self) -> tuple[str, ...]:
        return ("normal", "other", "af") if self.in_af else ("normal", "other")

    def intervals(self, rr_s: afx.Array, rng: np.random.Generator) -> afx.Array:
        begins = rng.random(len(rr_s)) < rng.uniform(0.05, 0.45)
        goes_on = rng.random(len(rr_s)) < rng.uniform(0, 0.6)
        early = np.where(np.roll(begins, 1), goes_on, begins)
        coupling = rng.normal(rng.uniform(0.5, 0.8), rng.uniform(0.01, 0.07), len(rr_s))
        trend_s = median_filter(rr_s, _TREND_BEATS, mode="mirror")
        early_s = (coupling.clip(0.35, 0.92) * trend_s).clip(_SHORTEST_RR_S)
        pause_s = rng.uniform(0, 1) * np.roll(early * (trend_s - early_s).clip(0), 1)
        return np.asarray(np.where(early, early_s, rr_s + pause_s))


def _relabelled(
    rhythms: tuple[afx.Rhythm, ...], beats_s: afx.Array, changed: afx.Array
) -> tuple[afx.Rhythm, ...]:
    edges_s = beats_s[np.flatnonzero(np.diff(changed, prepend=False, append=False))]
    return other_between(rhythms, edges_s)


def _moved(
    rhythms: tuple[afx.Rhythm, ...], old_s: afx.Array, new_s: afx.Array
) -> tuple[afx.Rhythm, ...]:
    """Each change of rhythm stays between the same two beats."""
    edges_s = np.interp([(rhythm.start_s, rhythm.end_s) for rhythm in rhythms], old_s, new_s)
    return tuple(
        replace(rhythm, start_s=start_s, end_s=end_s)
        for rhythm, (start_s, end_s) in zip(rhythms, edges_s.tolist(), strict=True)
        if end_s > start_s
    )
