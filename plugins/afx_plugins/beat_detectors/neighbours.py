"""A candidate among the beats round it: its rivals, its timing and its likeness to them."""

import numpy as np
from numba.extending import register_jitable

import afx
from afx_plugins.beat_detectors.candidates import FS, as_matrix, contrast, median
from afx_plugins.compiled import kernel

_REFRACTORY = round(0.2 * FS)
_NEIGHBOURS = 5
"""How many beats, or rivals, are looked at on each side."""
_LOGIT_SCALE = 4
_HOPELESS = 6
"""A rival whose logit is this far below zero counts as none."""

# The second network's inputs, in the order that its weights expect. "Against" means `contrast`.
_FIELDS = (
    # The first network's opinion.
    "own_logit",
    # Its opinion of the best other candidate within 200 ms, and from there to 400 ms.
    *("near_rival_before", "near_rival_after", "far_rival_before", "far_rival_after"),
    # The intervals from the last beat and to the next, and the usual one, against a second.
    *("back", "ahead", "usual"),
    # The same two against the usual one, and their sum, which is usual if this is no beat.
    *("back_to_usual", "ahead_to_usual", "span_to_usual"),
    # How far the better of the two intervals is from usual, and how far their sum is.
    *("misfit_with", "misfit_without"),
    # Its likeness to the neighbouring beats.
    *("best_likeness", "second_likeness", "mean_likeness"),
    # Means over them: its height against theirs, their logits, their intervals' misfit.
    *("mean_height", "mean_logit", "irregularity"),
    *("logit_before", "logit_after"),
    # The share of the neighbours that exist, which falls at the signal's edges.
    "neighbours",
)
_INPUTS = np.dtype([(name, "f4") for name in _FIELDS])


def winners(places: afx.Array, logits: afx.Array) -> afx.Array:
    """The candidates that are likelier beats than not, and than any other within 200 ms."""
    standing = logits > 0
    _strike_losers(standing, places, logits)
    return np.asarray(standing.nonzero()[0])


@kernel()
def _strike_losers(standing: afx.Array, places: afx.Array, logits: afx.Array) -> None:
    leader = -1
    for i in range(len(places)):
        if not standing[i]:
            continue
        if leader < 0 or places[i] - places[leader] >= _REFRACTORY:
            leader = i
        elif logits[i] > logits[leader]:
            standing[leader], leader = False, i
        else:
            standing[i] = False


def context(
    wave: afx.Array, places: afx.Array, heights: afx.Array, logits: afx.Array, asked: afx.Array
) -> afx.Array:
    """The second network's inputs for each candidate in `asked`, given a first opinion of all."""
    beats = winners(places, logits)
    beat_places, own_places = places[beats], places[asked]
    intervals = (beat_places[1:] - beat_places[:-1]).astype(np.float32)
    # The nearest beats that could stand beside the candidate, as indices into `beats`.
    before = beat_places.searchsorted(own_places - _REFRACTORY, side="right") - 1
    after = beat_places.searchsorted(own_places + _REFRACTORY)
    inputs = np.zeros(len(asked), _INPUTS)
    _fill_rivals(inputs, asked, places, logits)
    _fill_timing(inputs, own_places, before, after, beat_places, intervals)
    _fill_likeness(inputs, asked, before, after, beats, wave, places, heights, logits)
    return as_matrix(inputs)


@kernel(fastmath=True, error_model="numpy")
def _fill_rivals(inputs: afx.Array, asked: afx.Array, places: afx.Array, logits: afx.Array) -> None:
    for n in range(len(asked)):
        row, own = inputs[n], asked[n]
        row["own_logit"] = logits[own] / _LOGIT_SCALE
        for rival in range(max(own - _NEIGHBOURS, 0), min(own + _NEIGHBOURS + 1, len(places))):
            offset = places[rival] - places[own]
            strength = np.float32((logits[rival] + _HOPELESS) / _HOPELESS)
            if -2 * _REFRACTORY < offset <= -_REFRACTORY:
                row["far_rival_before"] = max(row["far_rival_before"], strength)
            elif -_REFRACTORY < offset < 0:
                row["near_rival_before"] = max(row["near_rival_before"], strength)
            elif 0 < offset < _REFRACTORY:
                row["near_rival_after"] = max(row["near_rival_after"], strength)
            elif _REFRACTORY <= offset < 2 * _REFRACTORY:
                row["far_rival_after"] = max(row["far_rival_after"], strength)


@kernel(fastmath=True, error_model="numpy")
def _fill_timing(
    inputs: afx.Array,
    places: afx.Array,
    befores: afx.Array,
    afters: afx.Array,
    beat_places: afx.Array,
    intervals: afx.Array,
) -> None:
    second = float(FS)
    for n in range(len(places)):
        row, before, after = inputs[n], befores[n], afters[n]
        usual = median(intervals, before - _NEIGHBOURS, after + _NEIGHBOURS - 1) or second
        back = places[n] - beat_places[before] if before >= 0 else usual
        ahead = beat_places[after] - places[n] if after < len(beat_places) else usual
        row["back"] = contrast(back, second)
        row["ahead"] = contrast(ahead, second)
        row["usual"] = contrast(usual, second)
        row["back_to_usual"] = contrast(back, usual)
        row["ahead_to_usual"] = contrast(ahead, usual)
        row["span_to_usual"] = contrast(back + ahead, usual)
        row["misfit_with"] = min(abs(row["back_to_usual"]), abs(row["ahead_to_usual"]))
        row["misfit_without"] = abs(row["span_to_usual"])
        neighbours = 0
        for rank in range(2 * _NEIGHBOURS):
            beat = _neighbour(before, after, rank)
            neighbours += 0 <= beat < len(beat_places)
            if 0 <= beat < len(intervals):
                row["irregularity"] += abs(contrast(np.float64(intervals[beat]), usual))
        row["irregularity"] /= max(neighbours, 1)


@kernel(fastmath=True, error_model="numpy")
def _fill_likeness(
    inputs: afx.Array,
    asked: afx.Array,
    befores: afx.Array,
    afters: afx.Array,
    beats: afx.Array,
    wave: afx.Array,
    places: afx.Array,
    heights: afx.Array,
    logits: afx.Array,
) -> None:
    for n in range(len(asked)):
        row, own, neighbours = inputs[n], asked[n], 0
        for rank in range(2 * _NEIGHBOURS):
            beat = _neighbour(befores[n], afters[n], rank)
            if not 0 <= beat < len(beats):
                continue
            neighbours += 1
            other = beats[beat]
            likeness = _likeness(wave, places[own], places[other])
            logit = logits[other] / _LOGIT_SCALE
            row["second_likeness"] = max(
                row["second_likeness"], min(row["best_likeness"], likeness)
            )
            row["best_likeness"] = max(row["best_likeness"], likeness)
            row["mean_likeness"] += likeness
            row["mean_height"] += contrast(heights[own], heights[other])
            row["mean_logit"] += logit
            if rank == 0:
                row["logit_before"] = logit
            elif rank == 1:
                row["logit_after"] = logit
        row["neighbours"] = neighbours / (2 * _NEIGHBOURS)
        if neighbours:
            row["mean_likeness"] /= neighbours
            row["mean_height"] /= neighbours
            row["mean_logit"] /= neighbours


@register_jitable
def _neighbour(before: int, after: int, rank: int) -> int:
    """The beats outwards from a candidate, on each side in turn. They may lie past either end."""
    return after + (rank >> 1) if rank & 1 else before - (rank >> 1)


@register_jitable(fastmath=True, error_model="numpy")
def _likeness(wave: afx.Array, first: int, second: int) -> np.float32:
    """1 for complexes of equal shape and size over 267 ms, 0 for unrelated ones."""
    product, energy = np.float32(0), np.float32(1e-37)
    for k in range(32):
        # Unsigned indices need no check for being negative, so the loop is vectorised.
        a, b = wave[np.uint64(first - 15 + k)], wave[np.uint64(second - 15 + k)]
        product += a * b
        energy += a * a + b * b
    return np.float32(2 * product / energy)
