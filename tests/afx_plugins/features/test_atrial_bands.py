import numpy as np
import pytest

import afx
from tests.signals import extractor

FS = 100
BEATS = np.arange(50, 2000, 80)


def atrial(signal, decomposer=None, **options):
    made = extractor(afx.create("features", "atrial_bands", **options), decomposer)
    recording = made.open(afx.Record(signal, FS, BEATS / FS))
    recording.beat_source = "annotated"
    return {name: values[0] for name, values in made.extract(recording).columns.items()}


def test_energies_by_hand_and_nothing_of_the_qrs():
    signal = np.zeros(2000)
    # A third of the beats each lie 0.1 mV below a P wave of 0.3 mV, on it, and above it.
    for number, beat in enumerate(BEATS[:24]):
        signal[beat - 28 : beat - 8] = 0.3 + 0.1 * (number % 3 - 1)
        signal[beat - 8 : beat + 40] = 5
    found = atrial(signal[:1940])
    assert np.exp(found["atrial_median_signal"]) == pytest.approx(0.09)
    assert np.exp(found["atrial_deviation_signal"]) == pytest.approx(0.02 / 3)
    assert np.exp(found["atrial_ratio_signal"]) == pytest.approx(13.5)


def test_a_wave_repeats_only_if_it_keeps_time_with_the_beats():
    swt, time_s = afx.create("decomposer", "swt", levels=4), np.arange(2000) / FS
    locked, free = (atrial(np.sin(2 * np.pi * hz * time_s), swt) for hz in (8.75, 8.43))
    assert locked["atrial_ratio_d3"] > 5 > -2 > free["atrial_ratio_d3"]
    assert np.exp(free["atrial_deviation_d3"]) == pytest.approx(0.5, abs=0.1)
    assert free["atrial_deviation_entropy"] < 1


def test_decimated_coefficients_are_refused_with_the_remedy():
    signal, dwt = np.random.default_rng(0).normal(size=2000), afx.create("decomposer", "dwt")
    with pytest.raises(afx.UsageError, match="rebuilt=true"):
        atrial(signal, dwt)
    assert len(atrial(signal, dwt, rebuilt=True)) == 3 * 5 + 2
