import numpy as np
import pytest

import afx
from afx.notes import collect_notes
from tests.cohorts import write_study
from tests.signals import simulated


@pytest.fixture
def files(tmp_path):
    for number in range(8):
        np.save(f"r{number}.npy", simulated(number % 2, seed=number).signal)
    return tmp_path


def test_a_spreadsheets_table_with_spans(files):
    table = "My study;;;;\r\nFile;Label;Patient ID;Start (s);End (s)\r\n"
    table += "R0.NPY;Normal;Zoë;0;12,5\r\nr0;AFib;Zoë;12,5;\r\n;;;;\r\n"
    (files / "Labels.csv").write_bytes(table.encode("cp1252"))
    folder = afx.create("dataset", "folder", root=".", fs=250)
    [entry] = folder.entries()
    first, second = folder.load(entry).rhythms
    assert (entry.name, entry.subject) == ("r0.npy", "zoë")
    assert (first, second.label, round(second.end_s)) == (afx.Rhythm(0, 12.5, "normal"), "af", 30)


def test_faults_are_named_with_their_rows(files):
    (files / "labels.csv").write_text("file,label\nr0.npy,af\nr8.npy,af\n\nr9.npy,af\n")
    with pytest.raises(afx.ReadError, match=r"row 3: no file 'r8.npy'.*row 5: no file 'r9.npy'"):
        afx.create("dataset", "folder", root=".").entries()


def test_a_run_without_subjects_warns_once(files, run):
    rows = "".join(f"r{number}.npy,{afx.LABELS[number % 2]}\n" for number in range(8))
    (files / "labels.csv").write_text(f"file,label\n{rows}")
    result = run(
        "experiment=cosen",
        "dataset=folder",
        "dataset.root=.",
        "dataset.fs=250",
        "evaluation.folds=2",
    )
    assert str(result).count("lacks subjects") == 1
    assert result.metrics["value"]["accuracy"] > 0.95


def attributes(**options):
    folder = afx.create("dataset", "folder", root="study", **options)
    with collect_notes() as notes:
        return [folder.attributes(entry) for entry in folder.entries()], notes


def test_only_columns_that_serve_as_groups_become_attributes():
    personal = {
        "Name": ["Ann", "Bo"] * 3,
        "DOB": ["1950-01-02"] * 6,
        "Visit": ["02.01.2020"] * 6,
        "Case": range(7_000_001, 7_000_007),
        "History": [f"seen by someone {n}" for n in range(6)],
    }
    groups = {
        "Age": [71, "NA", *[50.5] * 4],
        "Sex": "FfMmFM",
        "Smoker": ["Yes", "yes", *["no"] * 4],
    }
    write_study(6, site=range(1, 7), **groups, **personal)
    (first, second, *_), [_, told] = attributes()
    assert first == {"site": "1", "age": 71, "sex": "female", "smoker": "Yes"}
    assert second == {"site": "2", "sex": "female", "smoker": "Yes"}
    assert "attributes: site, age, sex, smoker. Not stored: Name, DOB, Visit, Case, History" in told
    assert attributes(columns=["Case"])[0][0]["case"] == 7_000_001


def test_a_list_of_episodes_warns_unless_the_rest_is_given_a_label(files):
    (files / "labels.csv").write_text("file,label,subject,start,end\nr0,af,A,5,10\nr0,af,A,20,25\n")
    with pytest.warns(UserWarning, match="ONLY AF.*dataset.unlabelled=normal"):
        afx.create("dataset", "folder", root=".").entries()
    folder = afx.create("dataset", "folder", root=".", fs=250, unlabelled="normal")
    rhythms = folder.load(folder.entries()[0]).rhythms
    assert [(it.label, round(it.end_s)) for it in rhythms] == [
        *(("normal", 5), ("af", 10), ("normal", 20), ("af", 25), ("normal", 30))
    ]
