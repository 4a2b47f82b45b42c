import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import afx
from tests.afx_plugins.readers import exports
from tests.afx_plugins.readers.exports import MICROVOLTS, MILLIVOLTS, assert_reads, saved, without

BITALINO_MV = (MICROVOLTS % 1024 - 512) / 1024 * 3.3 / 1100 * 1000


def test_shimmer_reads_lead_ii_unless_another_is_asked_for():
    assert assert_reads(saved("a.csv", exports.shimmer()), MILLIVOLTS, 256).warnings == ()
    for lead in ("I", "LA-RA", "S1_ECG_LA-RA_24BIT_CAL", 1):
        assert_allclose(afx.read("a.csv", lead=lead).signal, -MILLIVOLTS, atol=1e-6)


def test_shimmer_capture_prefers_calibrated_columns():
    header = [
        "Shimmer,Shimmer,Shimmer,Shimmer",
        "Timestamp,Timestamp,ECG LL-RA,ECG LL-RA",
        "RAW,CAL,RAW,CAL",
        "no units,mSecs,no units,mVolts*",
    ]
    rows = [f"{128 * n % 65536},{n / 0.256},{v * 9},{v / 1000}" for n, v in enumerate(MICROVOLTS)]
    assert_reads(saved("a.csv", header + rows), MILLIVOLTS, 256)


def test_shimmer_ticks_are_not_taken_for_time():
    rows = [f"{128 * n}\t{v}" for n, v in enumerate(MICROVOLTS)]
    saved("a.csv", ["S1_Timestamp_UNCAL\tS1_ECG_LL-RA_24BIT_UNCAL", *rows])
    with pytest.raises(afx.ReadError, match="--fs"):
        afx.read("a.csv")
    assert "counts" in afx.read("a.csv", fs=256).warnings[0]


@pytest.mark.parametrize("stamp", ["", "{:.4f}\t", "10/11/2019\t{:.4f}\t", "11:08:{:07.4f}\t"])
def test_labchart_with_or_without_date_and_time(stamp):
    record = assert_reads(saved("a.txt", exports.labchart(300, stamp)), MILLIVOLTS, 300)
    assert record.warnings == ()


def test_labchart_with_decimal_commas():
    lines = [line.replace(".", ",") for line in exports.labchart()]
    assert_reads(saved("a.txt", lines), MILLIVOLTS, 200)


@pytest.mark.parametrize("chunk", [300, 10**6])
def test_labchart_blocks_have_their_own_rates_and_units(chunk, monkeypatch):
    monkeypatch.setattr("afx_plugins.readers.labchart._CHUNK_CHARACTERS", chunk)
    second = [line.replace("2.000 mV", "500.0 µV") for line in exports.labchart(250)]
    saved("a.txt", [*exports.labchart(), *second, *exports.labchart(100)], "cp1252")
    assert_reads("a.txt#1", MILLIVOLTS, 200)
    assert_reads("a.txt#2", MILLIVOLTS / 1000, 250)
    assert_reads("a.txt#3", MILLIVOLTS, 100)


@pytest.mark.parametrize(
    "layout", [{}, {"time": False}, {"separator": ",", "count": "1600 samples"}]
)
def test_biopac_text_skips_the_row_of_counts(layout):
    assert_reads(saved("a.txt", exports.biopac(**layout)), MILLIVOLTS, 300)


def test_biopac_text_without_headings():
    lines = exports.biopac()
    assert_reads(saved("a.txt", lines[:7] + lines[9:]), MILLIVOLTS, 300)


@pytest.mark.parametrize("text_as", [str, object])
def test_biopac_matlab(text_as):
    variables = {
        "data": np.column_stack([np.ones(1600), MILLIVOLTS / 1000]),
        "labels": np.array(["RSP100C", "ECG - ECG100C"], text_as),
        "units": np.array(["mV", "Volts"], text_as),
    }
    savemat("a.mat", {**variables, "isi": 4.0, "isi_units": "ms"}, do_compression=True)
    assert_reads("a.mat", MILLIVOLTS, 250)


def test_opensignals_counts_become_millivolts_and_a_skip_across_zero_is_a_gap():
    lines = exports.opensignals()
    del lines[3 + 797 : 3 + 803]
    assert_reads(saved("a.txt", lines), without(797, 803, BITALINO_MV), 100)


def test_opensignals_with_two_devices_and_converted_values():
    devices = {"b": exports.bitalino(position=1), "a": exports.bitalino("EDA", position=0)}
    rows = [f"{n % 16}\t1\t0.5\t{n % 16}\t1\t{v}" for n, v in enumerate(MILLIVOLTS)]
    assert_reads(saved("a.txt", exports.opensignals(devices, rows)), MILLIVOLTS, 100)


def test_opensignals_unknown_sensor_stays_in_counts():
    saved("a.txt", exports.opensignals({"a": exports.bitalino("RAW")}))
    assert "counts" in assert_reads("a.txt", MICROVOLTS % 1024, 100).warnings[0]
