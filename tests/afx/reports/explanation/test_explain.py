import html
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from afx.reports.explanation.calibration import Calibration
from afx.reports.explanation.groups import by_rhythm
from afx.reports.explanation.mistakes import confident_mistakes
from tests.afx_plugins.datasets.mocks import write_marks, write_record
from tests.signals import QUICK
from tests.test_stored_formats import VERSIONS, restore


@pytest.fixture
def explain(cli):
    def page(run_id, *flags):
        status, _, error = cli("explain", run_id, "--html", "why.html", *flags)
        assert status == 0, error
        source = Path("why.html").read_text()
        assert "<script" not in source
        return html.unescape(source)

    return page


def rows(subjects, labels, p_af):
    classes, p_af = ["rest", "af"], np.array(p_af)
    return pd.DataFrame(
        {
            "subject": pd.Categorical(list(subjects)),
            "record": pd.Categorical(list(subjects)),
            "start_s": 10.0 * np.arange(len(p_af)),
            "end_s": 10.0 * np.arange(len(p_af)) + 10,
            "fold": 0,
            "label": pd.Categorical.from_codes(labels, classes),
            "predicted": pd.Categorical.from_codes((p_af > 0.5).astype(int), classes),
            "p_rest": 1 - p_af,
            "p_af": p_af,
        }
    )


def test_mistakes_are_the_surest_of_different_subjects():
    table = rows(
        "aaabbcccd", [1, 1, 0, 1, 1, 0, 0, 0, 0], [0.1, 0, 1, 0.3, 0.9, 0.8, 0.8, 0.8, 0.9]
    )
    found = {kind: list(own.index) for kind, own in confident_mistakes(table).items()}
    assert found == {"Missed AF": [1, 3], "False alarms": [8, 6]}
    assert list(confident_mistakes(table[:3])["False alarms"].index) == [2]


def test_errors_go_to_the_rhythm_that_covers_most_of_a_segment():
    reference = pd.DataFrame(
        [("a", 0, 13, "normal"), ("a", 13, 30, "flutter"), ("b", 0, 40, "other")],
        columns=["record", "start_s", "end_s", "rhythm"],
    ).assign(label="rest")
    cells = by_rhythm(rows("aaab", [0] * 4, [0, 1, 1, 0]), reference.astype({"record": "category"}))
    assert [[*row[:5], row[5][:5]] for row in cells[1:]] == [
        ["normal", "1", "1", "1", "0", "0.000"],
        ["flutter", "1", "2", "0", "2", "1.000"],
        ["other", "1", "1", "1", "0", "0.000"],
    ]


def test_calibration_agrees_with_scikit_learn():
    from sklearn.calibration import calibration_curve
    from sklearn.metrics import brier_score_loss

    rng = np.random.default_rng(0)
    p_af = rng.random(400)
    labels = (rng.random(400) < p_af**2).astype(int)
    found = Calibration.of(rows(np.arange(400) // 8, labels, p_af))
    shares, means = calibration_curve(labels, p_af, n_bins=10)
    assert pytest.approx(np.array([shares, means])) == found.bins[["share", "p_af"]].to_numpy().T
    assert found.brier == pytest.approx(brier_score_loss(labels, p_af))


@pytest.mark.slow
def test_a_cross_validation_is_refitted_and_its_model_scored_as_it_is(run, explain):
    result = run(*QUICK, "evaluation.folds=2", "tracking.run_name=<script>x")
    page = explain(result.run_id[:8], "--no-importance")
    assert "SIMULATED" in page
    assert "Reference: AF" in page
    assert 'class="trace"' in page
    page = explain(f"runs:/{result.run_id}")
    assert "refitted without them, in 2 folds" in page
    assert "log_energy_d3" in page
    scored = run(f"model=runs:/{result.run_id}", "dataset.subjects=1", "dataset.duration_s=60")
    page = explain(scored.run_id)
    assert "The test holds no AF" in page
    assert "all of one kind" in page
    assert "run's own" in page


@pytest.fixture
def holters(tmp_path):
    """Beats alone. Each record turns irregular halfway, but the last one's label does not."""
    rng = np.random.default_rng(0)
    for number in range(4):
        path = tmp_path / f"holters/r{number}"
        write_record(path, 300, comment=f"Age: {45 + 10 * number} Sex: F", signal=None)
        rr_s = np.append(rng.normal(0.8, 0.01, 188), rng.uniform(0.4, 1.1, 190))
        marks = [(0.1, "+", "(N"), *[(150, "+", "(AFIB")] * (number < 3)]
        write_marks(path.with_suffix(".atr"), np.cumsum(rr_s), marks)
    return ("experiment=cosen", "dataset=wfdb", f"dataset.root={path.parent}", "evaluation.folds=2")


@pytest.mark.slow
def test_long_records_without_ecg_and_data_that_move_or_change(run, explain, holters):
    run_id = run(*holters).run_id
    shutil.move("holters", "moved")
    page = explain(run_id)
    assert "give --root DIR" in page
    assert "Tachogram" not in page
    assert re.search(r'timeline"><figcaption>Record r(\d)', page)[1] == "3"
    page = explain(run_id, "--root", "moved")
    assert "Not shown" not in page
    assert 'alt="Tachogram"' in page
    assert "<td>75 and over</td><td>1</td><td>0</td>" in page
    assert "<td>female</td><td>4</td><td>3</td>" in explain(
        run_id, "--root", "moved", "--by", "sex"
    )
    write_marks("moved/r0.atr", [1, 2, 3], [(0.1, "+", "(N")])
    page = explain(run_id, "--root", "moved")
    assert "changed since the run" in page
    assert "Tachogram" not in page


@dataclass(frozen=True)
class Mine:
    def extract(self, batch):
        return {"peak": batch.signal.max(axis=1)}


def test_a_notebook_s_feature_costs_only_the_importance(run, explain):
    page = explain(run(*QUICK, features=Mine()).run_id)
    assert "no features 'Mine' is installed" in page
    assert 'class="trace"' in page


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_stored_runs_show_what_their_tables_allow(folder, store, explain):
    restore(store, folder)
    page = explain(store.search_runs(["1"])[0].info.run_id)
    assert ("OLD SCORING" in page) == (folder.name in ("1", "2"))
    assert "AF called normal" in page
    assert ("config.yaml cannot be read" in page) != (folder / "config.yaml").exists()


def test_wrong_calls_are_told_in_one_line(store, cli):
    failed = store.create_run("0").info.run_id
    store.set_terminated(failed, "FAILED")
    for name, expected, cause in (
        ("x'", 2, "no run id"),
        ("0" * 32, 2, "no run"),
        (failed, 1, "FAILED"),
    ):
        status, _, error = cli("explain", name, "--html", "why.html")
        assert (status, cause in error, error.count("\n")) == (expected, True, 1)
    assert not Path("why.html").exists()
