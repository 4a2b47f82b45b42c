from pathlib import Path

import numpy as np
import pytest
import wfdb

import afx
from afx.data.labels import LABEL_TABLE
from afx.runs.config.compose import compose
from afx.runs.config.experiment import build_experiment


def stored_classes(*overrides):
    return build_experiment(compose(list(overrides))).config()["task"]["classes"]


def test_labels_keep_their_places():
    assert afx.LABELS[:6] == ("normal", "af", "flutter", "junctional", "other", "noisy")


@pytest.mark.parametrize(
    ("task", "left_out"),
    [("af_vs_rest", []), ("challenge2017", []), ("af_normal_other", ["noisy"])],
)
def test_a_task_of_all_rhythms_has_a_class_for_every_label(task, left_out):
    classes = stored_classes("experiment=cosen", f"task={task}")
    labels = [label for members in classes.values() for label in members]
    assert sorted(labels + left_out) == sorted(afx.LABELS)


def test_named_arrhythmias_are_spelt_out_where_the_word_stood():
    rest = ["normal", "flutter", "junctional", *afx.LABELS[6:], "other", "noisy"]
    assert stored_classes("experiment=cosen", "task=af_vs_rest") == {"rest": rest, "af": ["af"]}
    assert stored_classes("model=shipped", "task=af_vs_rest")["rest"] == rest


def test_a_label_cannot_be_in_a_class_of_its_own_and_among_the_named_arrhythmias():
    with pytest.raises(afx.UsageError, match="no label in two"):
        stored_classes("experiment=cosen", "task=af_vs_rest", "+task.classes.flutter=[flutter]")


@pytest.mark.parametrize("label", LABEL_TABLE, ids=lambda label: label.name)
def test_every_spelling_is_read_from_a_table(label):
    Path("ecg.csv").touch()
    for word in (label.name, *label.spellings):
        Path("labels.csv").write_text(f"file,label\necg.csv,{word.upper()}\n")
        with pytest.warns(UserWarning, match="read with no times"):
            assert [row.label for row in afx.read_labels("labels.csv", ".")] == [label.name]


def test_every_wfdb_note_is_read_from_an_annotation_file():
    labels = {note: label.name for label in LABEL_TABLE for note in label.wfdb_notes}
    notes = [*labels, "(UNHEARD"]
    wfdb.wrann("r", "atr", np.arange(len(notes)) + 1, ["+"] * len(notes), aux_note=notes)
    found = afx.read_annotations("r.atr", 100)
    assert [label for _, label in found.changes] == [*labels.values(), "other"]
    assert found.unknown_notes == ("(UNHEARD",)
