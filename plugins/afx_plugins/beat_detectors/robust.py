import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import afx
from afx_plugins.beat_detectors.candidates import FS, PADDING, Candidates, find_candidates
from afx_plugins.beat_detectors.neighbours import context, winners
from afx_plugins.beat_detectors.peaks import exact_peaks

WEIGHTS_FILE = Path(__file__).with_suffix(".npz")
TRAINED_ON_FILE = Path(__file__).with_suffix(".json")
DOUBTFUL = -4.5
"""The first network's logit below which the second is not asked."""

Weights = Mapping[str, afx.Array]

_PART_S, _MARGIN_S, _EDGE_S = 1800, 30, 0.02


@dataclass(frozen=True)
class Robust:
    """Finds beats in any lead, at any gain and polarity, round gaps and noise.

    Bursts of energy are candidates. One small network judges each by its shape and its height
    among its surroundings; a second judges it again by its timing and its likeness to the beats
    round it. Both were trained on MIT-BIH, LUDB and CPSC 2021 beats with added noise.
    """

    @property
    def trained_on(self) -> list[str]:
        return list(json.loads(TRAINED_ON_FILE.read_text(encoding="utf-8")))

    def detect(self, signal: afx.Array, fs: float) -> afx.Array:
        return find_beats(signal, fs, shipped_weights())


@cache
def shipped_weights() -> Weights:
    with np.load(WEIGHTS_FILE) as file:
        return dict(file)


def find_beats(signal: afx.Array, fs: float, weights: Weights) -> afx.Array:
    signal = np.asarray(signal)
    if signal.ndim != 1 or not fs > 0:
        raise afx.UsageError("beats are found in one lead, a 1-D array, with its rate in Hz")
    found = [np.empty(0, dtype=np.int64)]
    # In parts, so that temporaries stay in the processor's cache and memory stays bounded.
    for start_s in (
        range(0, int(len(signal) / fs - 0.2) + 1, _PART_S) if len(signal) > 0.2 * fs else ()
    ):
        first = round(max(0, start_s - _MARGIN_S) * fs)
        part = np.asarray(signal[first : round((start_s + _PART_S + _MARGIN_S) * fs)], dtype=float)
        candidates = find_candidates(np.ascontiguousarray(afx.fill_gaps(part)), float(fs))
        beats = candidates.places[winners(candidates.places, judge(candidates, weights))]
        peaks = np.rint((exact_peaks(candidates.wave, beats) - PADDING) * (fs / FS)).astype(
            np.int64
        )
        # At the very edge, the end of any slope looks like a peak.
        peaks = peaks[(peaks >= _EDGE_S * fs) & (peaks < len(part) - _EDGE_S * fs)]
        peaks = peaks[np.isfinite(part[peaks])] + first
        found.append(peaks[(peaks >= start_s * fs) & (peaks < (start_s + _PART_S) * fs)])
    return np.concatenate(found)


def judge(candidates: Candidates, weights: Weights) -> afx.Array:
    """The logit of each candidate's being a beat."""
    logits = network(candidates.inputs, weights, "shape")
    asked = np.flatnonzero(logits > DOUBTFUL)
    inputs = context(candidates.wave, candidates.places, candidates.heights, logits, asked)
    logits[asked] = network(inputs, weights, "context")
    return logits


def network(inputs: afx.Array, weights: Weights, name: str) -> afx.Array:
    """Two rectified layers and a linear one."""
    for layer in range(3):
        inputs = inputs @ weights[f"{name}.{layer}.weight"]
        inputs += weights[f"{name}.{layer}.bias"]
        if layer < 2:
            np.maximum(inputs, 0, out=inputs)
    return inputs[:, 0]
