import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import afx
from tests.afx_plugins.readers import exports
from tests.afx_plugins.readers.exports import (
    BEATS_S,
    MICROVOLTS,
    MILLIVOLTS,
    RR_MS,
    assert_reads,
    saved,
    without,
)


@pytest.mark.parametrize(
    "words",
    [
        {},
        {"rate": "Messrate,513,625 Hertz", "unit": "Einheit,µV", "decimal": ","},
        {"rate": 'Näytetaajuus,"513,625\u00a0hertsiä"', "decimal": ",", "minus": "−"},
        {"rate": 'Частота,"513,625 герца"', "unit": "Единица,мкВ", "decimal": ","},
        {"rate": "Messrate;513,625 Hertz", "unit": "Einheit;µV", "decimal": ";"},
        {"rate": "อัตราสุ่ม,513.625เฮิรตซ์", "unit": "หน่วย,µV"},
    ],
)
def test_apple_in_any_language(words):
    record = assert_reads(saved("a.csv", exports.apple(**words)), MILLIVOLTS + 0.00025, 513.625)
    assert record.warnings == ()


def test_apple_export_gives_its_ecgs_in_order_and_unpacks_nothing_else():
    with zipfile.ZipFile("export.zip", "w") as export:
        export.writestr("apple_health_export/export.xml", "<HealthData>")
        for gain, name in [(3, "2021-05-01_10"), (2, "2021-05-01_2"), (1, "2021-05-01")]:
            lines = exports.apple(gain=gain)
            export.writestr(
                f"apple_health_export/electrocardiograms/ecg_{name}.csv", "\n".join(lines)
            )
    # Unpacking export.xml would now fail on its checksum.
    Path("export.zip").write_bytes(Path("export.zip").read_bytes().replace(b"<Health", b"<Wealth"))
    for gain in (1, 2, 3):
        assert_reads(f"export.zip#{gain}", gain * MILLIVOLTS + 0.00025, 513.625)


def test_apple_export_without_ecg_says_so():
    with zipfile.ZipFile("export.zip", "w") as export:
        export.writestr("apple_health_export/export.xml", "<HealthData>")
    with pytest.raises(afx.NoEcg, match="without any ECG"):
        afx.read("export.zip")


def test_withings_rows_are_recordings_that_fail_alone():
    long = np.tile(MICROVOLTS, 25)
    saved("signal.csv", exports.withings(MICROVOLTS, [], long))
    assert_reads("signal.csv#1", MILLIVOLTS, 300)
    with pytest.raises(afx.ReadError, match="no samples"):
        afx.read("signal.csv#2")
    assert_reads("signal.csv#3", long / 1000, 300)


@pytest.mark.parametrize("samples", [MICROVOLTS, MILLIVOLTS])
def test_withings_monitor_in_either_unit(samples):
    assert_reads(saved("signal.csv", exports.withings(samples, position=3)), MILLIVOLTS, 300)


def test_withings_older_columns_and_a_row_that_was_cut_off():
    header = "date,type,format,frequency,size,duration,totalsize,wearposition,signal"
    row = '2020-01-01,1,0,300,2,30,0,0,"' + ",".join(map(str, MICROVOLTS))
    record = assert_reads(saved("signal.csv", [header, row]), MILLIVOLTS, 300)
    assert "5.3 s of 30 s" in record.warnings[0]


def test_polar_hrm_gives_only_its_intervals():
    assert_allclose(afx.read(saved("a.hrm", exports.polar_hrm())).beats_s, BEATS_S)


def test_polar_hrm_of_heart_rates_is_refused():
    with pytest.raises(afx.ReadError, match="heart rates, not RR"):
        afx.read(saved("a.hrm", exports.polar_hrm(interval=5)))


def test_sensor_logger_ecg_follows_the_straps_clock():
    lines = exports.sensor_logger_ecg()
    del lines[1 + 730 : 1 + 803]
    assert_reads(saved("a.txt", lines), without(730, 803), 130)


def test_sensor_logger_rr_keeps_lost_time():
    lines = exports.sensor_logger_rr()
    assert_allclose(afx.read(saved("a.txt", lines)).beats_s, BEATS_S)
    del lines[20:40]
    record = afx.read(saved("a.txt", lines))
    assert record.duration_s == pytest.approx(BEATS_S[-1], abs=1)
    assert record.warnings


def test_sensor_logger_leaves_out_blocked_pulse_intervals():
    rows = [f"{row};10;{int(n == 59)}" for n, row in enumerate(exports.sensor_logger_rr()[1:])]
    header = "Phone timestamp;PP-interval [ms];error estimate [ms];blocker"
    record = afx.read(saved("a.txt", [header, *rows]))
    assert_allclose(record.beats_s, BEATS_S[:-1])
    assert "pulse wave" in record.warnings[-1]


@pytest.mark.parametrize("names", ["HR [bpm]", "sensor timestamp [ns];X [mg];Y [mg];Z [mg]"])
def test_sensor_loggers_other_files_are_no_ecg(names):
    with pytest.raises(afx.NoEcg, match=r"_ECG\.txt"):
        afx.read(saved("a.txt", [f"Phone timestamp;{names}", *exports.sensor_logger_rr()[1:]]))


@pytest.mark.parametrize("samples", [MICROVOLTS, MILLIVOLTS])
def test_ecglogger_in_either_unit(samples):
    assert_reads(saved("a.csv", exports.ecglogger(samples)), MILLIVOLTS, 129.9)


def test_ecglogger_without_ecg_gives_intervals():
    ends_ns = 16 * 10**17 + np.cumsum(RR_MS) * 10**6
    rows = [f"{end},,75,{rr}" for end, rr in zip(ends_ns, RR_MS, strict=True)]
    assert_allclose(afx.read(saved("a.csv", ["time,ecg,hr,rr,marker", *rows])).beats_s, BEATS_S)


@pytest.mark.parametrize(
    "wrapped",
    [
        lambda packets: "\n".join(json.dumps({"ecg": packet}) for packet in packets),
        lambda packets: json.dumps({"data": [{"ecg": p} for p in packets]}, sort_keys=True),
        lambda packets: json.dumps({"Meas": {"ECG": packets}}, indent=1),
        lambda packets: json.dumps({"Samples": [{"MeasECG": p} for p in packets]})[:-2],
    ],
)
def test_movesense_packets_in_any_wrapping(wrapped, monkeypatch):
    monkeypatch.setattr("afx_plugins.readers.movesense_json._CHUNK_CHARACTERS", 1000)
    packets = exports.movesense_packets(MICROVOLTS)
    del packets[50:53]
    expected = without(800, 848, MICROVOLTS * 0.00038147)
    assert_reads(saved("a.json", [wrapped(packets)]), expected, 128)


def test_movesense_in_millivolts():
    log = [{"MeasECGmV": packet} for packet in exports.movesense_packets(MILLIVOLTS, 200)]
    assert_reads(saved("a.json", [json.dumps({"Samples": log})]), MILLIVOLTS, 200)


def test_movesense_intervals():
    lines = [json.dumps({"heartRate": {"average": 75.0, "rrData": [int(rr)]}}) for rr in RR_MS]
    assert_allclose(afx.read(saved("a.json", lines)).beats_s, BEATS_S)


def test_movesense_csv():
    assert_reads(saved("recorder.csv", exports.movesense_csv()), MILLIVOLTS, 256)
    header = "Timestamp_ms,Value,Relative Time:,55.4,UTC Time:,2020-01-01 08:00:00.000"
    rows = [f"{55478 + 5 * n},{v}" for n, v in enumerate(MILLIVOLTS)]
    assert_reads(saved("logger.csv", [header, *rows]), MILLIVOLTS, 200)


@pytest.mark.parametrize("start", ["1600000000.000000", "2020-01-01 08:00:00"])
def test_empatica_counts_from_the_sessions_start(start):
    assert_allclose(afx.read(saved("IBI.csv", exports.empatica(start))).beats_s, 20 + BEATS_S)


def test_empatica_one_lost_interval_is_a_gap():
    lines = exports.empatica()
    del lines[11]
    record = afx.read(saved("IBI.csv", lines))
    assert_allclose(record.beats_s, 20 + BEATS_S)
    assert_allclose(record.gaps_s, [20 + BEATS_S[10:12]])


def test_empatica_pulse_wave_is_no_ecg_and_its_zip_gives_the_beats():
    saved("BVP.csv", ["1600000000.000000", "64.000000", *map(str, MILLIVOLTS)])
    with pytest.raises(afx.NoEcg, match=r"pulse wave.*IBI\.csv"):
        afx.read("BVP.csv", fs=64)
    with zipfile.ZipFile("session.zip", "w") as session:
        session.write("BVP.csv")
        session.write(saved("IBI.csv", exports.empatica()))
        session.write(saved("tags.csv", [str(1_600_000_000 + n) for n in range(30)]))
    assert_allclose(afx.read("session.zip").beats_s, 20 + BEATS_S)


@pytest.mark.parametrize("writer", [exports.apple, exports.sensor_logger_rr, exports.empatica])
def test_a_bad_line_is_a_warning(writer):
    lines = writer()
    lines[30] = lines[30][:-3] + "lost"
    assert any("read as missing" in told for told in afx.read(saved("a.csv", lines)).warnings)
