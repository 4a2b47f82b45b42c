import numpy as np
import pytest

import afx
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
    (files / "labels.csv").write_text("file,label\nr0.npy,af\nr1.npy,fib\n\nr9.npy,af\n")
    with pytest.raises(afx.ReadError, match=r"row 3: unknown label 'fib'.*row 5: no file 'r9.npy'"):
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
