from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import afx
from tests.afx_plugins.readers import exports

WRITERS = [
    exports.apple,
    exports.withings,
    exports.polar_hrm,
    exports.sensor_logger_ecg,
    exports.sensor_logger_rr,
    exports.ecglogger,
    exports.movesense_json,
    exports.movesense_csv,
    exports.empatica,
    exports.shimmer,
    exports.labchart,
    exports.biopac,
    exports.opensignals,
]
DAMAGE = [b"", b"\n", b",", b"\t", b'"', b"0", b"-", b"9" * 12, b"e999", b"\0", b"\xff", b"{", b"="]


def values(name):
    record = afx.read(name)
    return record.beats_s if record.signal is None else record.signal


def assert_read_or_refused(name, whole):
    """Most damage is aimed at the header, where the readers differ."""
    rng = np.random.default_rng(0)
    for _ in range(25):
        content = bytearray(whole[: rng.choice([len(whole), rng.integers(1, 700), 4000])])
        for place in rng.integers(0, 400, rng.integers(4)):
            content[place : place + rng.integers(8)] = DAMAGE[rng.integers(len(DAMAGE))]
        Path(name).write_bytes(content)
        try:
            assert len(values(name))
            told = " ".join(afx.read(name).warnings)
        except afx.ReadError as error:
            told = str(error)
            assert name in told
        assert exports.PERSON not in told


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.slow
def test_a_damaged_export_is_read_or_refused_and_names_nobody(writer):
    assert_read_or_refused("fuzz.txt", "\n".join(writer()[:700]).encode())


def test_a_damaged_biopac_matlab_file_is_read_or_refused():
    variables = {
        "isi": 5.0,
        "isi_units": "ms",
        "labels": "ECG",
        "data": exports.MILLIVOLTS[:, None],
    }
    savemat("whole.mat", variables, do_compression=True)
    assert_read_or_refused("fuzz.mat", Path("whole.mat").read_bytes())


@pytest.mark.parametrize("writer", WRITERS)
def test_an_export_saved_again_on_windows_reads_the_same(writer):
    Path("windows").write_bytes("\r\n".join(writer()).encode("utf-16"))
    np.testing.assert_array_equal(values("windows"), values(exports.saved("plain", writer())))


@pytest.mark.parametrize(
    ("name", "fs"),
    [
        *((f"inputs/exports/apple-watch-{words}.csv", 512) for words in ("en", "de")),
        *((f"more-inputs/apple-{words}.csv", 512) for words in ("fr", "it", "ja", "sv", "zh")),
        ("more-inputs/apple-export.zip", 512),
        ("more-inputs/withings-three.csv#3", 300),
        ("inputs/exports/polar-sensor-logger.txt", 130),
        ("more-inputs/polar-ecglogger.csv", 130),
        ("more-inputs/polar-ecglogger.csv.gz", 130),
        ("more-inputs/shimmer-dates.csv", 128),
        ("more-inputs/shimmer-status-no-unit-row.csv", 128),
        ("more-inputs/labchart.txt", 200),
        ("more-inputs/labchart-comment.txt", 200),
        ("more-inputs/biopac.txt", 200),
        ("more-inputs/biopac.mat", 200),
        ("inputs/exports/opensignals.txt", 1000),
    ],
)
def test_reference_exports_hold_the_same_ecg_in_millivolts(reference, name, fs):
    record = afx.read(reference / name)
    original = np.loadtxt(reference / "inputs/exports/bare-column.txt")
    assert (record.fs, record.warnings) == (fs, ())
    assert record.duration_s == pytest.approx(30, abs=0.02)
    assert record.signal.std() == pytest.approx(original.std(), rel=0.03)


@pytest.mark.parametrize("name", ["rr-polar.hrm", "rr-polar-logger.txt", "rr-empatica-IBI.csv"])
def test_reference_lists_of_beats(reference, name):
    record = afx.read(reference / "more-inputs" / name)
    assert (len(record.beats_s), round(record.duration_s, 1)) == (48, 28.9)


def test_reference_labchart_blocks(reference):
    for block in (1, 2):
        assert afx.read(reference / f"more-inputs/labchart-two-blocks.txt#{block}").duration_s == 15
