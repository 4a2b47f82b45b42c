"""Telling intervals from samples, and what a clock beside intervals shows."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import afx
from tests.signals import AF, simulated

RR_MS = np.random.default_rng(0).integers(400, 1100, 300)


def read(values, **options):
    np.savetxt("x.txt", values, "%d")
    return afx.read("x.txt", **options)


@pytest.mark.parametrize("fs", [100, 250, 1000])
@pytest.mark.parametrize("hum_mv", [0, 0.5])
@pytest.mark.parametrize("rhythm", [0, AF])
def test_converter_counts_are_not_taken_for_intervals(fs, hum_mv, rhythm):
    record = simulated(rhythm, duration_s=20)
    times_s = np.arange(20 * fs) / fs
    signal = np.interp(times_s, np.arange(len(record.signal)) / record.fs, record.signal)
    counts = np.rint(512 + 150 * (signal + hum_mv * np.cos(2 * np.pi * 50 * times_s)))
    with pytest.raises(afx.ReadError, match=r"pass --fs .* --kind intervals"):
        read(counts)
    assert np.array_equal(read(counts, fs=fs).signal, counts)


def test_a_pulse_wave_is_no_list_unless_the_user_says_so(cli):
    counts = 500 + 80 * np.sin(np.arange(3000) / 13) ** 3
    with pytest.raises(afx.ReadError, match="pass --fs"):
        read(counts)
    assert len(read(counts, kind="intervals").beats_s) == 3001
    assert afx.detect("x.txt", kind="intervals").fs is None
    assert json.loads(cli("detect", "x.txt", "--kind", "intervals", "--format", "json")[1])[
        "rhythm"
    ]


@pytest.mark.parametrize("every", [2, 3, 25, 100, 10_000])
@pytest.mark.parametrize("breath", [4.3, 10])
def test_a_list_with_ectopic_beats_is_a_list(every, breath):
    beats = np.arange(800)
    rr_ms = (
        800 + 40 * np.sin(2 * np.pi * beats / breath) + np.random.default_rng(1).normal(0, 10, 800)
    )
    rr_ms[::every] *= 0.65
    rr_ms[1::every] *= 1.35
    assert np.allclose(np.diff(read(np.rint(rr_ms)).beats_s), np.rint(rr_ms) / 1000)


def test_a_zero_is_dropped_with_a_warning():
    record = read(np.insert(RR_MS, 40, 0))
    assert np.allclose(np.diff(record.beats_s), RR_MS / 1000)
    assert "dropped 1 of its intervals" in record.warnings[0]


def test_a_column_long_enough_for_a_signal_is_never_silently_a_list():
    assert "read as RR intervals" in read(np.tile(RR_MS, 5)).warnings[0]
    assert not read(np.tile(RR_MS, 5), kind="intervals").warnings


def test_the_kind_overrules_the_values():
    assert np.allclose(read(RR_MS.cumsum(), fs=1000, kind="beats").beats_s, RR_MS.cumsum() / 1000)
    assert np.array_equal(read(RR_MS, fs=50, kind="signal").signal, RR_MS)
    assert len(read(RR_MS, fs=1000, kind="intervals").beats_s) == 301
    with pytest.raises(afx.UsageError, match="did you mean 'intervals'"):
        read(RR_MS, kind="interval")


ENDS_S = RR_MS.cumsum() / 1000
DELAYS_S = np.random.default_rng(2).uniform(0, 0.1, len(RR_MS))
CLOCKS = {
    "ends": (ENDS_S, 0.001),
    "starts": (ENDS_S - RR_MS / 1000, 0.001),
    "unix ms": (1.7e12 + 1000 * ENDS_S, 0.001),
    "packets": (np.ceil(ENDS_S) + DELAYS_S[np.ceil(ENDS_S).astype(int)], 0.5),
    "stalled": (np.where((ENDS_S > 30) & (ENDS_S < 35), 35, ENDS_S), 0.001),
    "dates": (pd.Timestamp("2024-02-29 23:59") + pd.to_timedelta(np.floor(ENDS_S), "s"), 0.5),
}


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize("headed", [True, False])
def test_a_clock_beside_intervals_shows_lost_beats(clock, headed):
    times, doubt_s = CLOCKS[clock]
    table = pd.DataFrame({"time": times, "rr": RR_MS})
    table.to_csv("x.csv", index=False, header=headed)
    whole = afx.read("x.csv")
    assert (len(whole.gaps_s), whole.warnings) == (0, ())
    table.drop(range(100, 108)).to_csv("x.csv", index=False, header=headed)
    record = afx.read("x.csv")
    assert np.allclose(record.gaps_s, [[ENDS_S[99], ENDS_S[107]]], rtol=0, atol=doubt_s)
    assert "beats were lost" in record.warnings[0]
    intervals_s = afx.Beats.at(record.beats_s, record.gaps_s).intervals_s
    assert np.allclose(intervals_s, np.delete(RR_MS, range(100, 108)) / 1000)


def test_the_detector_sees_the_gap():
    pd.DataFrame({"time": ENDS_S, "rr": RR_MS}).drop(range(100, 108)).to_csv("x.csv")
    assert np.allclose(afx.detect("x.csv").gaps_s, [[ENDS_S[99], ENDS_S[107]]])


def test_times_that_do_not_fit_are_left_aside():
    pd.DataFrame({"time (s)": np.arange(300) / 4, "rr": RR_MS}).to_csv("x.csv")
    record = afx.read("x.csv")
    assert (len(record.gaps_s), "do not fit" in record.warnings[0]) == (0, True)


@given(st.lists(st.tuples(st.sampled_from([0, np.nan, 0.4, 0.8, 1.3]), st.integers(-3, 40))))
def test_any_clock_keeps_the_intervals(rows):
    intervals_s, steps_s = np.reshape(rows, (-1, 2)).T
    found = afx.BeatList.of_intervals(intervals_s, steps_s.cumsum())
    kept_s = afx.Beats.at(found.times_s, np.reshape(found.gaps_s, (-1, 2))).intervals_s
    assert np.allclose(kept_s, intervals_s[intervals_s > 0])
