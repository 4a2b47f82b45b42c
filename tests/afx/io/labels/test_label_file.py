import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import afx
from afx.io.labels.label_file import LabelFile
from afx.io.labels.stretches import Stretch, move_edges, relabel
from tests.signals import AF, PAROXYSMAL, simulated

pytestmark = pytest.mark.filterwarnings("ignore:(labels|calls).csv")
SPANS = st.tuples(st.integers(0, 19), st.integers(1, 20), st.sampled_from(["af", "other"]))


@settings(derandomize=True, deadline=None)
@given(st.lists(SPANS, max_size=8))
def test_marking_is_painting_over(marks):
    stretches, painted = [Stretch(0, 40, "normal")], ["normal"] * 40
    for start, length, label in marks:
        stretches = relabel(stretches, start, start + length, label)
        painted[start : start + length] = [label] * length
    assert [it.label for it in stretches for _ in range(it.start_s, it.end_s)] == painted


def test_an_edge_moves_for_the_neighbour_too():
    old = [Stretch(0, 10, "normal"), Stretch(10, 20, "af"), Stretch(20, 30, "other")]
    new = move_edges(old, old[1], 12, 25)
    assert [(it.start_s, it.end_s, it.source) for it in new] == [
        (0, 12, ""),
        (12, 25, "reviewed"),
        (25, 30, ""),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_other_rows_and_columns_are_kept(encoding):
    for name in ("a.csv", "b.csv"):
        Path(name).touch()
    path = Path("labels.csv")
    rows = [
        "Größe der Studie",
        "Datei;Rhythmus;Beginn (min);Dauer;Patient;Notiz",
        "a;N;0;60;Müller;gut",
        "a;AFib;1,0;60;Müller;schnell",
        'b.csv;N;;;Öz;"so; so"',
        "gone.csv;N;;;Öz;",
    ]
    path.write_bytes("\r\n".join(rows).encode(encoding))
    table = LabelFile(path, Path())
    table.write({"a.csv": relabel(table.stretches("a.csv"), 90, 100, "noisy")})
    assert path.read_bytes().decode(encoding).split("\r\n") == [
        rows[0],
        f"{rows[1]};label_source",
        f"{rows[2]};",
        "a;af;1;30;Müller;schnell;",
        "a;noisy;1.5;10;Müller;;reviewed",
        "a;af;1.6666667;20;Müller;schnell;",
        f"{rows[4]};",
        f"{rows[5]};",
        "",
    ]


@pytest.fixture
def study():
    Path("study").mkdir()
    for name, subject in (("=long.npy", PAROXYSMAL), ("short.npy", AF)):
        np.save(
            Path("study", name), simulated(subject, duration_s=600 if "long" in name else 30).signal
        )
    return ("detect", "study", "--fs", 250, "--format", "json", "--labels")


@pytest.mark.parametrize("table", ["study/labels.csv", "study/calls.csv", "elsewhere/calls.csv"])
def test_the_calls_are_read_back_exactly(study, cli, table):
    cli(*study, table)
    status, output, _ = cli(*study, table)
    assert (status, "\n=" in Path(table).read_text()) == (0, False)
    dataset = afx.create("dataset", "folder", root="study", labels=table, fs=250)
    for entry, line in zip(dataset.entries(), output.splitlines(), strict=True):
        record, found = dataset.load(entry), json.loads(line)
        episodes = [(it.start_s, it.end_s) for it in record.rhythms if it.label == "af"]
        assert episodes == [(it["start_s"], it["end_s"]) for it in found["episodes"]]
        assert sum(it.end_s - it.start_s for it in record.rhythms) == pytest.approx(
            found["duration_s"]
        )


def test_a_run_says_that_its_labels_are_a_models(study, cli, store):
    cli(*study, "study/labels.csv")
    _, output, _ = cli(
        "run",
        "model=shipped",
        "dataset=folder",
        "dataset.root=study",
        "dataset.fs=250",
        "tracking.figures=false",
        "workers=1",
    )
    assert "MODEL-LABELLED" in output


def test_a_persons_labels_and_other_files_are_never_overwritten(study, cli):
    Path("labels.csv").write_text("file,label\nstudy/short.npy,other\n")
    assert "its rows stay" in cli(*study, "labels.csv")[2]
    rows = afx.read_labels("labels.csv", ".")
    assert [(it.label, it.model_labelled) for it in rows if "short" in it.path.name] == [
        ("other", False)
    ]
    Path("ecg.csv").write_text("1\n2\n")
    status, _, error = cli(*study, "ecg.csv")
    assert (status, "is no table" in error, Path("ecg.csv").read_text()) == (1, True, "1\n2\n")
