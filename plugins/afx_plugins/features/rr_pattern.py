from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

import afx
from afx_plugins.features.rr_context import CONTEXT_NAMES, context

# Beyond these an interval is a false or a missed beat, and its exact length says nothing.
_SHORTEST_S, _LONGEST_S = 0.2, 4.0
_TREND_BEATS, _SWAY_BEATS = 17, 33
_NEAR_BEATS, _FAR_BEATS = 49, 193
# Slow breathing at a fast pulse repeats within ten beats.
_LAGS = 10
# The beats among which a like pair of intervals is sought.
_OTHERS = np.delete(np.arange(-8, 9), 8)
OF_BEATS = ("level", "change", "step_1", "step_2", "step_3", "unmatched", "bend", "pace")
_OF_STRETCHES = (
    *("pace", "echo_1", "echo_2", "echo_3", "predictability"),
    *("far_predictability", "far_echo_1", "far_echo_2"),
)


@dataclass(frozen=True)
class RrPattern:
    """Whether the irregularity round each beat has a pattern, as numbers and as a series.

    In AF each interval is nearly independent of the last. Breathing makes a slow wave, and ectopy
    repeats itself, however irregular either looks. The series, for `tcn`, has 16 channels for each
    beat: its own interval against its neighbours, and the autocorrelation round it. The numbers,
    for trees, are that autocorrelation, the heart rate, and those of rr_context.
    """

    reads = "beats"
    references = ("zhou2014", "zhou2015", "petrenas2015")

    def extract(self, batch: afx.Batch) -> afx.Columns:
        steps = batch.beats.map_intervals(_steps)
        shared = batch.mean_over_beats(steps[:, -len(_OF_STRETCHES) :])
        around = batch.mean_over_beats(batch.beats.map_intervals(_context))
        edges_s = [batch.segments.start_s, batch.segments.end_s]
        first, stop = np.searchsorted(batch.beats.times_s, edges_s)
        return {
            **dict(zip(_OF_STRETCHES, shared.T, strict=True)),
            **dict(zip(CONTEXT_NAMES, around.T, strict=True)),
            "rr_pattern": afx.Sequences(steps, first, stop, continuous_from=0),
        }


def _context(rr_s: afx.Array) -> afx.Array:
    return context(rr_s.clip(_SHORTEST_S, _LONGEST_S))


def _steps(rr_s: afx.Array) -> afx.Array:
    """The network's channels. The last of them are _OF_STRETCHES, which the trees read too."""
    own, products = beat_channels(rr_s), _lagged_products(_level(rr_s))
    near, far = (_mean(products, beats) for beats in (_NEAR_BEATS, _FAR_BEATS))
    channels = {
        "pace": own[:, OF_BEATS.index("pace")],
        **{f"echo_{lag}": 4 * near[:, lag - 1] for lag in (1, 2, 3)},
        "predictability": np.log((near**2).sum(axis=1) + 0.05) + 1,
        "far_predictability": np.log((far**2).sum(axis=1) + 0.02) + 2,
        **{f"far_echo_{lag}": 4 * far[:, lag - 1] for lag in (1, 2)},
    }
    shared = [channels[name] for name in _OF_STRETCHES]
    return np.column_stack([own[:, :-1], products[:, 0], *shared]).astype(np.float32)


def beat_channels(rr_s: afx.Array) -> afx.Array:
    """A column for each of OF_BEATS, brought to about zero mean and unit spread for a network."""
    level = _level(rr_s)
    trend, shifted = median_filter(level, _TREND_BEATS, mode="mirror"), _Shifted(level)
    # The nearest like pair of intervals: ectopy repeats itself, and AF does not.
    unmatched = np.maximum(abs(level - shifted[_OTHERS]), abs(shifted[1] - shifted[_OTHERS + 1]))
    channels = {
        "level": 3 * (level - trend).clip(-1, 1),
        "change": 3 * (level - shifted[-1]).clip(-1, 1),
        **{f"step_{lag}": _size(level - shifted[-lag]) for lag in (1, 2, 3)},
        "unmatched": _size(unmatched.min(axis=0)),
        "bend": _size(shifted[1] + shifted[-1] - 2 * level),
        "pace": 3 * (trend + 0.25),
    }
    return np.column_stack([channels[name] for name in OF_BEATS])


def _level(rr_s: afx.Array) -> afx.Array:
    return np.asarray(np.log(rr_s.clip(_SHORTEST_S, _LONGEST_S)))


class _Shifted:
    """`shifted[k]` holds, for each beat, the value k beats later. The ends are mirrored."""

    def __init__(self, series: afx.Array) -> None:
        # On a strip, np.pad and sliding_window_view would take a third of all the channels' time.
        last = len(series) - 1
        places = np.arange(-_LAGS, len(series) + _LAGS) % max(1, 2 * last)
        padded = series[last - abs(places - last)]
        shape = (2 * _LAGS + 1, len(series))
        self._views = np.ndarray(shape, padded.dtype, padded, strides=padded.strides * 2)

    def __getitem__(self, lag: int | afx.Array) -> afx.Array:
        return np.asarray(self._views[_LAGS + lag])


def _size(change: afx.Array) -> afx.Array:
    """On a log scale, down to about the 1 % that sampling at 128 Hz can tell."""
    return np.asarray(np.log(abs(change) + 0.015) + 2.5)


def _mean(series: afx.Array, beats: int) -> afx.Array:
    return np.asarray(uniform_filter1d(series, beats, axis=0, mode="mirror"))


def _lagged_products(level: afx.Array) -> afx.Array:
    """(beats, lags), whose means are autocorrelations. tanh keeps one pause from ruling them."""
    sway = level - _mean(level, _SWAY_BEATS)
    sway = np.tanh(sway / (1.5 * _mean(abs(sway), _SWAY_BEATS) + 0.005))
    sway /= np.sqrt(_mean(sway**2, _SWAY_BEATS) + 0.02)
    shifted = _Shifted(sway)
    return np.column_stack([sway * shifted[-lag] for lag in range(1, _LAGS + 1)])
