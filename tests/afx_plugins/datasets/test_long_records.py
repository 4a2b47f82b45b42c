import numpy as np
import pytest

from tests.afx_plugins.datasets.mocks import loaded, spans, write_marks, write_record


@pytest.mark.parametrize("signal", [".dat", None])
@pytest.mark.parametrize("last_note", ["(AFIB", "(SBR"])
def test_ltafdb_has_no_label_after_its_last_beat(signal, last_note):
    write_record("00", 600, signal=signal)
    write_marks("00.atr", range(5, 201), [(4, "+", "(N"), (100, "+", last_note), (500, "~", "")])
    last = "af" if last_note == "(AFIB" else "other"
    assert spans(loaded("ltafdb", root=".")["00"]) == [(4, 100, "normal"), (100, 200, last)]


def test_a_long_dropout_has_no_label_and_a_short_one_is_bridged():
    write_record("00", 600)
    write_marks("00.atr", np.r_[1:101, 130:201, 400:599], [(0, "+", "(AFIB")])
    assert spans(loaded("ltafdb", root=".")["00"]) == [(0, 200, "af"), (400, 600, "af")]


def test_the_real_ltafdb_117_loses_its_last_eight_hours(data):
    record = loaded("ltafdb", only=[117])["117"]
    assert record.rhythms[-1].end_s == record.beats_s[-1]
    assert round(24 - record.rhythms[-1].end_s / 3600) == 8


def test_afdb_keeps_its_episodes_and_mitdb_its_ventricular_flutter(data):
    records = loaded("afdb").values()
    assert sum(rhythm.label == "af" for record in records for rhythm in record.rhythms) == 299
    rhythms = loaded("mitdb", only=[207])["207"].rhythms
    assert sum(rhythm.end_s - rhythm.start_s for rhythm in rhythms) > 1805


def test_nsrdb_with_signals_is_normal_as_far_as_its_beats_go():
    write_record("16265", 300)
    write_marks("16265.atr", range(30, 201), [(250, "|", "")])
    record = loaded("nsrdb", root=".")["16265"]
    assert (record.duration_s, spans(record)) == (300, [(30, 200, "normal")])


@pytest.mark.parametrize(("name", "record"), [("nsr2db", "nsr001"), ("chf2db", "chf201")])
def test_databases_of_beats_alone(name, record):
    write_record(record, 0, leads=(), signal=None)
    write_marks(f"{record}.ecg", range(226, 401))
    found = loaded(name, root=".")[record]
    assert (found.signal, len(found.beats_s), spans(found)) == (None, 175, [(226, 400, "normal")])


@pytest.mark.parametrize("name", ["nsrdb", "nsr2db", "chf2db"])
def test_real_days_without_af(data, name):
    [record] = loaded(name, limit=1).values()
    assert {rhythm.label for rhythm in record.rhythms} == {"normal"}
    assert 16 < sum(rhythm.end_s - rhythm.start_s for rhythm in record.rhythms) / 3600 < 25
