import io
import json
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

import afx
from afx.runs.stress.stress_test import stress

STRIPS = ("dataset.subjects=16", "dataset.duration_s=30", "workers=1")

SHORTCUT = """
    from dataclasses import dataclass

    import numpy as np

    data_files = ()

    @dataclass
    class Pulse:
        reads = "beats"

        def extract(self, batch):
            return {"bpm": np.full(len(batch), 60 / np.median(batch.beats.intervals_s))}

    @dataclass
    class FastIsAf:
        def fit(self, training):
            return None

        def predict(self, state, table):
            is_fast = table.column("bpm") > 95
            return np.column_stack([~is_fast, is_fast]).astype(float)
"""


@pytest.fixture
def shortcut(run, install):
    """A model that calls every fast pulse AF, and no slow one."""
    install("shortcut", SHORTCUT, features="pulse = Pulse", classifiers="fast = FastIsAf")
    method = ("experiment=cosen", "segmenter=whole_record", "features=pulse", "classifier=fast")
    return f"runs:/{run(*method, 'dataset.seed=7', *STRIPS).run_id}"


def test_a_model_that_goes_by_the_heart_rate_is_exposed(shortcut):
    found = stress(shortcut, STRIPS, ["heart_rate", "gain", "missed_beats"])
    table = found.table.set_index(["change", "strength"]).sort_index()
    rates = ["sensitivity", "specificity"]
    assert table.loc[("heart_rate", 40), rates].tolist() == [0, 1]
    assert table.loc[("heart_rate", 170), rates].tolist() == [1, 0]
    # Slowing flips those that were called AF, and speeding up flips all the others.
    assert table["flipped"]["heart_rate"][[40, 170]].sum() == pytest.approx(1, abs=0.13)
    assert not table["flipped"]["gain"].any()
    assert found.table["change"].tolist()[:3] == ["unchanged", "heart_rate", "heart_rate"]
    assert found.table["harm"].iloc[1:].is_monotonic_decreasing
    assert "beats=annotated" in found.skipped["missed_beats"]
    assert not found.leaks


def test_a_change_of_ones_own_in_every_format(shortcut, cli, tmp_path):
    (tmp_path / "change").mkdir()
    (tmp_path / "change/mine.yaml").write_text(
        "# <b>Slow</b>\naugmenter: heart_rate\nunit: b_p_m\nstrengths: [45]\n"
        "options: {bpm: ['${strength}', '${strength}']}\n"
    )
    call = ("stress", shortcut, *STRIPS, "--changes", "mine,length", "--config-dir", tmp_path)
    status, text, _ = cli(*call, "--html", "page.html")
    assert (status, "SIMULATED" in text) == (0, True)
    assert "&lt;b&gt;Slow" in Path("page.html").read_text()
    rows = pd.DataFrame(json.loads(cli(*call, "--format", "json")[1])["rows"])
    assert rows["sensitivity"][rows["change"] == "mine"].tolist() == [0]
    # Nothing is cut out of a record that is no longer than the cut.
    assert sorted(rows["strength"][rows["change"] == "length"]) == [8, 15]
    as_csv = pd.read_csv(io.StringIO(cli(*call, "--format", "csv")[1]))
    assert as_csv["flipped"].tolist() == pytest.approx(rows["flipped"].tolist())
    assert r"45 b\_p\_m" in cli(*call, "--format", "latex")[1]


def test_af_that_a_model_cannot_judge_is_missed(run):
    options = ("experiment=cosen", "segmenter=windows", "segmenter.length_s=20", *STRIPS)
    found = stress(f"runs:/{run(*options).run_id}", STRIPS, ["length"])
    assert found.table.iloc[1][["sensitivity", "unjudged"]].tolist() == [0, 1]
    assert "16 of the 16" in found.leaks[0]


@pytest.mark.parametrize(
    ("words", "told"),
    [(["task=af_vs_normal"], "leave out task"), (["--changes", "nois"], "noise")],
)
def test_a_wrong_call_is_refused(cli, words, told):
    status, _, error = cli("stress", "shipped", *words)
    assert (status, told in error) == (2, True)


def test_a_mistake_in_a_change_names_its_file(tmp_path):
    (tmp_path / "change").mkdir()
    (tmp_path / "change/mine.yaml").write_text(
        "augmenter: gain\nstrengths: [1]\noptions: {factor: '${strenght}'}"
    )
    with pytest.raises(afx.UsageError, match=r"mine\.yaml.*strenght"):
        stress("shipped", STRIPS, ["mine"], tmp_path)


def test_a_dataset_object_is_stressed_as_its_name_is():
    @dataclass(frozen=True, kw_only=True)
    class Mine(type(afx.create("dataset", "synthetic"))):
        pass

    options = {"subjects": 4, "duration_s": 30}
    by_object = afx.stress("shipped", dataset=Mine(**options), changes="gain", workers=1)
    by_name = afx.stress("shipped", dataset=options, changes="gain", workers=1)
    assert len(by_object) > 1
    pd.testing.assert_frame_equal(by_object, by_name)
