import json

import numpy as np
import pandas as pd
import pytest

import afx
from tests.ecg_files import (
    COUNTS,
    FS,
    MV,
    PERSON,
    SECONDS,
    assert_reads,
    assert_survives_damage,
    refusal,
)

VALUES, OTHER = MV.tolist(), (-MV).tolist()
DATES = pd.Timestamp("2020-02-03 23:59:58") + pd.to_timedelta(np.arange(len(MV)) * 4, "ms")
POINTS = list(zip(SECONDS.tolist(), VALUES, strict=True))
PACKETS = [{"timestamp": 4 * i, "samples": VALUES[i : i + 25]} for i in range(0, len(MV), 25)]
LAYOUTS = {
    "named": {"name": PERSON, "age": 60, "sampleRate": FS, "ecg": VALUES},
    "unit": {"info": {"fs": "250 Hz", "unit": "uV"}, "data": COUNTS.tolist()},
    "quoted": {"fs": FS, "ecg": list(map(str, VALUES))},
    "leads": {"fs": FS, "leads": {"I": OTHER, "II": VALUES}},
    "matrix": {"fs": FS, "leads": ["I", "II"], "signals": [OTHER, VALUES]},
    "sensors": {"resp": {"fs": 50, "data": OTHER}, "ecg": {"fs": FS, "data": VALUES}},
    "channels": [
        {"lead": "I", "fs": 500, "samples": OTHER},
        {"lead": "II", "fs": FS, "samples": VALUES},
    ],
    "pairs": POINTS,
    "header": [("time", "ecg"), *POINTS],
    "dated pairs": list(zip(map(str, DATES), VALUES, strict=True)),
    "points": {"patient": {"name": PERSON}, "data": [{"x": t, "y": v} for t, v in POINTS]},
    "point units": [{"t": t, "value": 1000 * v, "unit": "uV"} for t, v in POINTS],
    "with motion": [{"t": t, "ecg": v, "acc": [0, 0, 1]} for t, v in POINTS],
    "in turn": [{"t": t, "type": it, "v": v} for t, v in POINTS for it in ("ppg", "ecg")],
    "packets": PACKETS,
    "one of a list": [{"summary": {"hr": 60}, "reading": {"sampleRate": FS, "samples": VALUES}}],
}


def write(folder, value, **options):
    (folder / "a.json").write_text(json.dumps(value, **options))
    return folder / "a.json"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    assert assert_reads(write(tmp_path, LAYOUTS[layout], indent=1)).warnings == ()


@pytest.mark.parametrize("orient", ["split", "records", "index", "columns", "values", "table"])
def test_pandas_orients(tmp_path, orient):
    pd.DataFrame({"time": SECONDS, "ecg": MV}).to_json(tmp_path / "a.json", orient=orient)
    assert_reads(tmp_path / "a.json")


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("dates", ["epoch", "iso"])
@pytest.mark.parametrize("orient", ["split", "index"])
def test_a_series_with_an_index_of_dates(tmp_path, orient, dates):
    pd.Series(MV, DATES).to_json(tmp_path / "a.json", orient=orient, date_format=dates)
    assert_reads(tmp_path / "a.json")


def test_json_lines_below_a_line_of_settings(tmp_path):
    lines = [{"fs": FS, "filters": [0.5, 40]}, *({"ecg": value} for value in VALUES)]
    (tmp_path / "a.log").write_text("\n".join(map(json.dumps, lines)), "utf-16")
    assert_reads(tmp_path / "a.log")


def test_a_plain_list_needs_a_rate_and_null_is_a_gap(tmp_path):
    path = write(tmp_path, [*VALUES[:9], None, *VALUES[10:]])
    refusal(path, "--fs")
    np.testing.assert_allclose(afx.read(path, fs=FS).signal[8:11], [MV[8], np.nan, MV[10]], 1e-6)


def test_a_word_among_the_numbers_is_a_gap_with_a_warning(tmp_path):
    path = write(tmp_path, {"fs": FS, "ecg": [*VALUES[:9], PERSON, *VALUES[10:]]})
    [warning] = assert_reads(path, np.where(np.arange(len(MV)) == 9, np.nan, MV)).warnings
    assert warning.endswith("text among its numbers, which is read as missing samples")


def test_a_comment_may_come_first(tmp_path):
    (tmp_path / "a.json").write_text("// Exported\n" + json.dumps(LAYOUTS["named"]))
    assert_reads(tmp_path / "a.json")


def test_a_lost_packet_is_a_gap(tmp_path):
    lost = np.arange(len(MV)) // 25 == 20
    assert_reads(write(tmp_path, PACKETS[:20] + PACKETS[21:]), np.where(lost, np.nan, MV))


def test_intervals(tmp_path):
    record = afx.read(write(tmp_path, {"rr_ms": [800, 900] * 20}))
    np.testing.assert_allclose(np.diff(record.beats_s), [0.8, 0.9] * 20)


@pytest.mark.parametrize(
    "several",
    [
        [{"fs": 500, "data": OTHER}, {"fs": FS, "data": VALUES}],
        {"fs": FS, "someone": {"ecg": OTHER}, PERSON: {"ecg": VALUES}},
    ],
)
def test_several_recordings(tmp_path, several):
    refusal(path := write(tmp_path, several), "2 recordings")
    assert PERSON not in str(assert_reads(f"{path}#2").lead)


def health_export(points):
    ecg = {"source": PERSON, "samplingFrequency": FS, "voltageMeasurements": points}
    return {"data": {"metrics": [], "ecg": [{"voltageMeasurements": []}, ecg]}}


def test_health_auto_export(tmp_path):
    points = [{"date": 1.7e9 + t, "voltage": 1000 * v, "units": "mcV"} for t, v in POINTS]
    path = write(tmp_path, health_export(points))
    assert assert_reads(f"{path}#2").lead == "I"
    with pytest.raises(afx.ReadError, match="no voltages"):
        afx.read(f"{path}#1")
    assert_reads(f"{write(tmp_path, health_export([(t, v / 1000) for t, v in POINTS]))}#2")


def test_settings_are_no_ecg(tmp_path):
    assert isinstance(refusal(write(tmp_path, {"name": PERSON}), "no array"), afx.NoEcg)


def test_json_has_limits(tmp_path, monkeypatch):
    path = tmp_path / "a.json"
    for depth in (33, 100_000):
        path.write_text("[" * depth + "]" * depth)
        refusal(path, "32 levels")
    path.write_text(f'{{"name": "{PERSON}",\n"ecg": [1, 2')
    refusal(path, "cut short at line 2")
    monkeypatch.setattr("afx_plugins.readers.json_documents._MOST_VALUES", 100)
    refusal(write(tmp_path, VALUES), "100 values")
    monkeypatch.setattr("afx_plugins.readers.json_documents._MOST_MB", 0)
    refusal(path, "limit for JSON")


@pytest.mark.parametrize("layout", ["named", "packets", "channels"])
def test_damage(tmp_path, layout):
    assert_survives_damage(write(tmp_path, LAYOUTS[layout]), 200, rounds=30)
