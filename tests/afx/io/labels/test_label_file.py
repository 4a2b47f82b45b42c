import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import afx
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


@pytest.fixture
def study():
    Path("study").mkdir()
    for name, subject in (("=long.npy", PAROXYSMAL), ("short.npy", AF)):
        np.save(
            Path("study", name), simulated(subject, duration_s=600 if "long" in name else 30).signal
        )
    return ("detect", "study", "--fs", 250, "--format", "json", "--labels")


def test_a_recording_whose_name_ends_in_labels_is_judged(study, cli):
    np.savetxt("study/p1-labels.csv", simulated(AF).signal, header="ECG", comments="")
    assert "p1-labels.csv" in cli(*study, "study/labels.csv")[1]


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


def test_a_row_without_a_label_and_a_note_keep_the_model_out(study, cli):
    rows = [
        "study/short.npy,,,,,",
        "study/=long.npy,af,0,9,model-labelled,",
        "study/=long.npy,af,9,,model-labelled,see",
    ]
    Path("labels.csv").write_text(
        text := "\n".join(["file,label,start,end,label_source,note", *rows])
    )
    assert cli(*study, "labels.csv")[2].count("its rows stay") == 2
    assert Path("labels.csv").read_text() == text


def test_new_calls_replace_a_models_and_keep_the_subject(study, cli):
    Path("labels.csv").write_text(
        "Who;Name;Kind;label_source\nP1;study/=long.npy;SB;model-labelled\n"
    )
    told = [
        "+dataset.headings.file=Name",
        "+dataset.headings.label=Kind",
        "dataset.unknown_labels=other",
    ]
    assert cli(*study, "labels.csv", *told)[0] == 0
    rows = [row.split(";")[:3] for row in Path("labels.csv").read_text().splitlines()]
    assert ["P1", "study/=long.npy", "af"] in rows
    assert {row[0] for row in rows} == {"Who", "P1", ""}


def test_no_second_table_is_made_that_differs_only_in_case(study, cli):
    Path("Labels.csv").write_text("file,label\n")
    if not Path("labels.csv").exists():
        assert "but Labels.csv is" in cli(*study, "labels.csv")[2]
