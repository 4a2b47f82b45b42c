from pathlib import Path

import numpy as np
import pytest

import afx
from tests.afx_plugins.datasets.mocks import dataset, loaded, subjects, write_marks, write_record


@pytest.fixture
def mitdb():
    """Three records with signals, and one with beats alone."""
    for name in ("100", "201", "202", "203"):
        signal = None if name == "203" else ".dat"
        write_record(f"mitdb/{name}", fs=360, leads=("MLII", "V1"), signal=signal)
        write_marks(f"mitdb/{name}.atr", range(1, 10), [(0, "+", "(N")], fs=360)


def test_each_lead_is_a_record_of_the_same_subject(mitdb):
    options = {"root": "mitdb", "lead": ["V1", 0], "only": [202, 203]}
    assert subjects("mitdb", **options) == {"202:V1": "201", "202:0": "201", "203": "203"}
    records = loaded("mitdb", **options)
    assert [records[name].signal[:1][0] for name in ("202:V1", "202:0")] == [2, 1]


@pytest.mark.parametrize("lead", ["V1", ["V1"], 1])
def test_one_lead_keeps_the_plain_names(mitdb, lead):
    assert loaded("mitdb", root="mitdb", lead=lead, only=[100])["100"].lead == "V1"


@pytest.mark.parametrize("seed", range(3))
def test_a_limit_draws_the_same_recordings_whatever_the_leads(mitdb, seed):
    options = {"root": "mitdb", "limit": 2, "exclude": [203], "seed": seed}
    expected = [f"{name}:{lead}" for name in subjects("mitdb", **options) for lead in (0, 1)]
    assert list(subjects("mitdb", lead=[0, 1], **options)) == expected


def test_combined_counts_recordings_too(mitdb):
    options = {"root": ".", "parts": ["mitdb"], "options": {"mitdb": {"lead": [0, 1]}}}
    records = loaded("combined", only=["mitdb/100"], **options)
    assert {name: r.lead for name, r in records.items()} == {
        "mitdb/100:0": "MLII",
        "mitdb/100:1": "V1",
    }


def test_a_folder_of_signals_and_intervals():
    write_record("a", leads=("I", "II"))
    np.savetxt("b.rr", np.random.default_rng(0).uniform(700, 900, 100), fmt="%d")
    Path("labels.csv").write_text("file,label,subject\na,af,x\nb.rr,normal,y\n")
    records = loaded("folder", root=".", lead=["I", "II"])
    assert {name: r.lead for name, r in records.items()} == {
        "a.hea:I": "I",
        "a.hea:II": "II",
        "b.rr": None,
    }


@pytest.mark.parametrize("lead", [[], ["I", "I"]])
def test_a_list_that_makes_no_sense_is_refused(lead):
    with pytest.raises(afx.UsageError, match="one or more leads, each once"):
        dataset("mitdb", lead=lead)


def test_a_number_counts_the_leads_whatever_numbers_their_names_hold():
    write_record("svdb/800", fs=128, leads=("ECG1", "ECG2"))
    write_marks("svdb/800.atr", range(1, 10), [], fs=128)
    records = loaded("svdb", root="svdb", lead=[0, 1])
    assert [records[name].lead for name in ("800:0", "800:1")] == ["ECG1", "ECG2"]
