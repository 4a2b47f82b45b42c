from pathlib import Path

import pytest

import afx
from afx.runs.config.compose import compose, quote_overrides
from tests.afx_plugins.datasets.mocks import (
    dataset,
    loaded,
    spans,
    subjects,
    write_marks,
    write_record,
)

NOTES = [(5, "+", "(N"), (20, "+", "(AFIB")]
WHOLE_NAME = {"root": ".", "subject": ".+"}


def test_beats_come_with_the_rhythms_or_from_another_annotator():
    write_record("a", 100)
    write_marks("a.atr", range(1, 51), NOTES)
    write_record("ward/a", 100, signal=None)
    write_marks("ward/a.atr", marks=NOTES)
    write_marks("ward/a.qrs", range(1, 41))
    records = loaded("wfdb", lead=[0, 1], **WHOLE_NAME)
    assert list(records) == ["a:0", "a:1", "ward/a"]
    assert spans(records["a:1"]) == [(5, 20, "normal"), (20, 50, "af")]
    assert spans(records["ward/a"]) == [(5, 20, "normal"), (20, 100, "af")]
    assert [len(record.beats_s) for record in records.values()] == [50, 50, 40]


def test_named_annotators_and_an_initial_rhythm():
    write_record("a", 30, signal=".mat")
    write_marks("a.rhy", marks=[(20, "+", "(FIB")])
    write_marks("a.qrs", range(1, 9))
    write_marks("a.mine", range(1, 30))
    options = {"rhythms": "rhy", "beats": ".mine", "initial_rhythm": "normal"}
    record = loaded("wfdb", **options, **WHOLE_NAME)["a"]
    assert (len(record.signal), len(record.beats_s)) == (30 * 128, 29)
    assert spans(record) == [(0, 20, "normal"), (20, 30, "other")]
    assert record.warnings == ("the unknown rhythm note (FIB is labelled other",)


def test_segments_are_no_records_and_their_signals_key_the_cache():
    write_record("m_1", 15)
    write_record("m_2", 15)
    Path("m.hea").write_text("m/2 2 128 3840\nm_1 1920\nm_2 1920\n")
    write_marks("m.atr", marks=NOTES)
    folder = dataset("wfdb", **WHOLE_NAME)
    [entry] = folder.entries()
    assert spans(folder.load(entry)) == [(5, 20, "normal"), (20, 30, "af")]
    before = folder.digest(entry)
    Path("m_2.dat").write_bytes(bytes(7680))
    assert folder.digest(entry) != before


def test_subjects_from_names():
    for name in ("p1_a", "p1_b", "p22_a"):
        write_record(name, 30)
        write_marks(f"{name}.atr", marks=NOTES)
    for pattern in (r"p(\d+)_", r"\d+", "[0-9]+"):
        config = compose(quote_overrides(["dataset=wfdb", f"dataset.subject={pattern}"]))
        found = subjects("wfdb", root=".", subject=config["dataset"]["subject"])
        assert list(found.values()) == ["1", "1", "22"]
    with pytest.warns(UserWarning, match="its own subject"):
        assert len(set(subjects("wfdb", root=".").values())) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"root": "nowhere"}, "nowhere: expected WFDB records"),
        ({"rhythms": "ann"}, r"no record has a \.ann file.*atr, dat, hea, qrs"),
        ({"rhythms": "qrs"}, r"a\.qrs: has no rhythm notes"),
        ({"beats": "ecg"}, r"a\.ecg: no such file"),
        ({"subject": r"\d"}, "finds no subject in the name a"),
        ({"subject": "("}, "no regular expression"),
        ({"initial_rhythm": "sinus"}, "must be one of normal, af"),
    ],
)
def test_mistakes_are_named(options, message):
    write_record("a", 30)
    write_marks("a.atr", marks=NOTES)
    write_marks("a.qrs", range(1, 30))
    with pytest.raises(afx.AfxError, match=message):
        loaded("wfdb", **WHOLE_NAME | options)


def test_it_reads_cpsc2021_as_its_own_plugin_does(data):
    options = {"root": str(data / "cpsc2021"), "subject": r"_(\d+)_"}
    assert subjects("wfdb", **options) == subjects("cpsc2021")
    general, own = loaded("wfdb", initial_rhythm="normal", **options), loaded("cpsc2021")
    assert all(general[name].rhythms == own[name].rhythms for name in own)
