import numpy as np
import pytest

import afx
from tests.afx_plugins.datasets.mocks import (
    dataset,
    loaded,
    spans,
    subjects,
    write_marks,
    write_record,
)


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


def test_svdb_labels_only_the_time_round_its_s_beats():
    write_record("800", 100)
    odd = [(2.5, "S", ""), (40.5, "S", ""), (47.5, "S", ""), (70.5, "V", ""), (98.5, "S", "")]
    write_marks("800.atr", range(1, 100), [(0, "+", "(N"), *odd])
    expected = [(0, 7.5, "other"), (35.5, 52.5, "other"), (93.5, 100, "other")]
    assert spans(loaded("svdb", root=".")["800"]) == expected
    assert spans(loaded("svdb", root=".", margin_s=1)["800"])[0] == (1.5, 3.5, "other")


def write_minutes(*names):
    for name in names:
        write_record(name, 60)
        write_marks(f"{name}.qrs", range(1, 60))


def test_afpdb_with_its_continuations_and_test_set():
    expected = {
        "n09": ("n09", ["normal"]),
        "n10c": ("n09", ["normal"]),
        "p01c": ("p01", ["normal"]),
        "p02": ("p01", ["normal"]),
        "p02c": ("p01", []),
        "p10c": ("p09", []),
        "t01": ("t01", ["normal"]),
        "t99": ("t99", ["normal"]),
        "t100": ("t99", ["normal"]),
    }
    write_minutes(*expected)
    people, records = subjects("afpdb", root="."), loaded("afpdb", root=".")
    assert {n: (people[n], [r.label for r in records[n].rhythms]) for n in records} == expected
    assert not loaded("afpdb", root=".", lead=[0, 1])["p02c:1"].rhythms


def test_aftdb_with_its_test_sets():
    write_minutes("learning-set/s04", "learning-set/t04", "test-set-a/a01", "test-set-b/b01")
    entries = dataset("aftdb", root=".").entries()
    assert {entry.name: (entry.subject, entry.aliases) for entry in entries} == {
        "a01": ("a01", ()),
        **dict.fromkeys(("b01", "s04", "t04"), ("s04", ("ltafdb/28",))),
    }
    assert all(spans(record) == [(0, 60, "af")] for record in loaded("aftdb", root=".").values())


@pytest.mark.parametrize(("name", "other"), [("afpdb", "s01"), ("aftdb", "p01")])
def test_afpdb_and_aftdb_are_not_taken_for_each_other(name, other):
    write_minutes("n01", other)
    with pytest.raises(afx.AfxError, match=f"does not hold {name}"):
        dataset(name, root=".").entries()


def share_of_beats_found(part_s, whole_s):
    """At the best shift in time, the share of a part's beats that the whole has within 30 ms."""
    best = 0
    for anchor_s in part_s[[3, 20]]:
        shifts_s = whole_s - anchor_s
        for beat_s in part_s[21:25]:
            shifts_s = shifts_s[is_near(whole_s, shifts_s + beat_s)]
        best = max(best, is_near(whole_s, shifts_s[:, None] + part_s).mean(axis=1).max(initial=0))
    return best


def is_near(beats_s, times_s):
    return np.searchsorted(beats_s, times_s - 0.03) < np.searchsorted(beats_s, times_s + 0.03)


def test_aftdb_is_cut_from_the_ltafdb_records_that_it_names(data):
    aftdb, sources = dataset("aftdb", only=["n01", "s04", "b03", "t07", "b11"]), {}
    for entry in aftdb.selected():
        name = entry.aliases[0].removeprefix("ltafdb/")
        if name not in sources:
            sources[name] = loaded("ltafdb", only=[name])[name].beats_s
        beats_s = aftdb.load(entry).beats_s
        assert share_of_beats_found(beats_s, sources[name]) > 0.8, entry.name
    assert share_of_beats_found(beats_s, sources["28"]) < 0.6
