"""What is taken for the clock and the headings is checked, shown, and can be overridden."""

import datetime as dt
import json
from pathlib import Path

import numpy as np
import pytest

import afx
from tests.ecg_files import FS, MV, PERSON, SECONDS, assert_reads, refusal
from tests.signals import simulated

TABLE = Path("x.csv")


def write(heading, *columns):
    rows = (
        ",".join(str(it[row]) for it in columns if row < len(it)) for row in range(len(columns[0]))
    )
    TABLE.write_text("\n".join([heading, *rows]).strip(), "utf-8")
    return TABLE


@pytest.mark.parametrize("stamps", [12, 4500])
def test_a_short_column_of_times_is_no_clock(stamps):
    samples = np.tile(MV, 8)
    write("ecg,marker_time", samples, np.arange(stamps) / 100)
    refusal(TABLE, "no clock; pass --fs")
    np.testing.assert_allclose(afx.read(TABLE, FS).signal, samples, atol=1e-5)


def test_times_without_a_unit_are_ms_only_if_the_heart_agrees():
    signal = simulated().signal
    fast = np.interp(np.arange(0, 2500, 1 / 20), np.arange(len(signal)), signal).round(3)
    assert afx.read(write("time,value", np.arange(len(fast)) / 5, fast)).fs == 5000
    breath = np.sin(np.arange(len(fast)) / 3).round(3)
    refusal(write("time,value", np.arange(len(fast)) / 5, breath), "5 Hz, which is too low")


@pytest.mark.parametrize("heading", ["subject,time,ecg", "name,time,value", "id,time,ecg,notes"])
def test_a_row_of_headings_is_kept(heading):
    assert_reads(write(heading, [PERSON] * len(MV), SECONDS, MV))


def test_a_first_row_with_a_blank_is_no_heading():
    assert afx.read(write("time,rr", ["", *range(1, 50)], [1] * 50)).signal is None


def test_a_row_of_sums_is_no_sample():
    table = write(
        "id,time,ecg", [7] * len(MV) + ["Total"], [*SECONDS, SECONDS.sum()], [*MV, MV.sum()]
    )
    assert "last row" in assert_reads(table).warnings[0]


def test_headings_that_are_numbers_are_no_samples():
    assert_reads(write("Time,1,2", SECONDS, -MV, MV), lead="2")


@pytest.mark.parametrize(
    "title",
    [
        "Sampling interval (ms),4",
        "Sample period: 0.004 s",
        "dt = 0.004 s",
        "Fs = 2.5e+02",
        "Abtastintervall;4000 µs",
    ],
)
def test_a_title_gives_the_rate(title):
    assert_reads(write(title, MV))


@pytest.mark.parametrize("headings", ["Sample interval (ms),ECG 1", "sampling_rate,ecg_100"])
def test_a_number_in_another_columns_heading_is_no_rate(headings):
    refusal(write(headings, np.full(len(MV), 4), MV), "pass --fs")


def test_intervals_beside_the_heart_rate():
    rr_ms = np.random.default_rng(0).integers(600, 1000, 50)
    record = afx.read(write("HeartRate,RRData", 60_000 // rr_ms, rr_ms))
    np.testing.assert_allclose(np.diff(record.beats_s), rr_ms / 1000)


def test_the_time_can_be_named_or_left_out(cli):
    signal = simulated().signal.round(3)
    seconds = np.arange(len(signal)) / 250
    write("time,device_clock,ecg", seconds / 2 + 1000 * (seconds > 9), seconds, signal)
    assert (afx.read(TABLE).fs, afx.read(TABLE, time=1).fs) == (500, 250)
    np.testing.assert_allclose(afx.read(TABLE, 250, time="none").signal, signal, atol=1e-5)
    refusal(TABLE, "no column 'clock' of times; its columns are 0: time", time="clock")
    found = json.loads(cli("detect", TABLE, "--time", "device_clock", "--format", "json")[1])
    assert (found["fs"], found["read_as"][1]) == (250, "column 2 of 3 as the time (--time)")
    assert "read the column 'ecg' as the signal" in cli("detect", TABLE, "--time", 1)[1]


def test_the_time_among_named_arrays():
    np.savez("x.npz", ecg=MV, t=SECONDS / 2, stamps=SECONDS)
    assert_reads(Path("x.npz"), time="stamps")


@pytest.mark.parametrize(
    ("form", "started"),
    [
        ("%Y-%m-%d %H:%M:%S.%f", dt.datetime(2020, 3, 4, 22, 15)),
        ("%d.%m.%Y %H:%M:%S.%f", dt.datetime(2020, 3, 4, 22, 15)),
        ("%m/%d/%Y %I:%M:%S.%f %p", dt.time(22, 15)),
        ("%H:%M:%S.%f", dt.time(22, 15)),
        ("%M:%S.%f", None),
    ],
)
def test_a_clock_gives_the_start(form, started):
    stamps = [
        f"{dt.datetime(2020, 3, 4, 22, 15) + dt.timedelta(seconds=it):{form}}" for it in SECONDS
    ]
    assert assert_reads(write("time,ecg", stamps, MV)).started == started
