import numpy as np

import afx
from tests.signals import simulated

TIPTON = afx.create("beat_detector", "tipton")


def test_points_lie_round_each_simulated_beat():
    record = simulated(noise_mv=0.005)
    signal = record.signal * np.sign(record.signal[round(record.beats_s[3] * 250)])
    beats_s = record.beats_s[1:-1]
    expected = {"Q": (-0.07, -0.02), "S": (0.02, 0.09), "T": (0.2, 0.31), "T end": (0.3, 0.6)}
    for name, samples in TIPTON.wave_points(signal, 250).items():
        low, high = (np.searchsorted(samples / 250, beats_s + edge) for edge in expected[name])
        assert (high - low == 1).all(), name


def test_an_outlier_costs_only_its_neighbours():
    beats = np.zeros(9000)
    beats[150::300], beats[4650] = 1.0, 1.6
    signal = np.convolve(beats, np.hanning(15), "same")
    found = np.rint((TIPTON.detect(signal, 300) - 150) / 300)
    assert set(range(30)) - set(found) <= {15, 16}
    assert 15 not in found
