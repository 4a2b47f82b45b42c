import datetime as dt

import numpy as np

import afx
from afx.detection.clock import time_of_day
from afx.detection.labels import called_stretches
from afx.detection.verdict import long_intervals
from afx.reports.ecg_paper import strips
from tests.signals import simulated


def test_a_gap_has_no_label_and_is_no_long_interval():
    signal = np.array(simulated(duration_s=200).signal)
    signal[250 * 60 : 250 * 90] = np.nan
    signal[250 * 120 : 250 * 123] = np.median(signal[: 250 * 60])
    detection = afx.detect(signal, 250)
    assert not [it for it in called_stretches(detection) if it.start_s < 89 and it.end_s > 61]
    [(start_s, end_s)] = long_intervals(detection)
    assert 118 < start_s < 120.1 < 122.9 < end_s < 125


def test_only_samples_with_a_unit_get_a_gain():
    np.savez("bare.npz", ecg=simulated().signal, fs=250)
    np.savez("mv.npz", ecg=simulated().signal, fs=250, unit="mV")
    scales = [
        strips(afx.open_record(it), np.empty(0), [0])[0].scale for it in ("bare.npz", "mv.npz")
    ]
    assert ["mm/mV" in it for it in scales] == [False, True]


def test_the_clock_keeps_the_fraction_of_the_start():
    assert time_of_day(dt.time(19, 30, 0, 900_000), 10.4) == "19:30:11"
