"""The commands as functions."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeClassifier

import afx
from afx.api.running import experiment_of
from tests.signals import AF, SMALL, simulated

FAST = (*SMALL, "tracking.figures=false", "workers=1")


def config(*overrides, **options):
    return experiment_of(overrides, options, None).config()


@pytest.mark.parametrize(
    ("options", "overrides"),
    [
        ({"seed": np.int64(3), "features__window": 16}, "seed=3 features.window=16"),
        (
            {"evaluation": {"folds": 3}, "features": {"window": 8}},
            "evaluation.folds=3 features.window=8",
        ),
        (
            {"dataset": "mitdb", "dataset__root": Path("a, b=1")},
            "dataset=mitdb dataset.root='a,\xa0b=1'",
        ),
        (
            {"features": ["cosen", "dash"], "each_lead": True},
            "features=[cosen,dash] each_lead=true",
        ),
        (
            {"tracking__run_name": "1e3", "screening__alpha": 1e-3},
            "tracking.run_name='1e3' screening.alpha=0.001",
        ),
    ],
)
def test_keywords_mean_what_overrides_do(options, overrides):
    spelt = [it.replace("\xa0", " ") for it in overrides.split(" ")]
    assert config(experiment="cosen", **options) == config("experiment=cosen", *spelt)


def test_a_wrong_keyword_is_named():
    with pytest.raises(afx.UsageError, match="experiment"):
        config(experimnt="cosen")
    with pytest.raises(afx.UsageError, match="seed takes"):
        config(seed=object())


def test_a_bare_estimator_is_trained_saved_and_repeated(store):
    estimator = make_pipeline(StandardScaler(), LogisticRegression(C=0.5))
    result = afx.run(*FAST, experiment="cosen", classifier=estimator)
    assert result.name.startswith("cosen classifier=Pipeline")
    assert not hasattr(estimator, "classes_")
    table = afx.features(*FAST, experiment="cosen")
    folds = result.predictions.groupby("subject", observed=True)["fold"].first()
    tested = table["subject"].map(folds.to_dict()) == 0
    own = estimator.fit(table.loc[~tested, ["cosen"]], table["label"][~tested] == "af")
    found = result.predictions.query("fold == 0")["p_af"]
    assert np.allclose(
        np.sort(found), np.sort(own.predict_proba(table.loc[tested, ["cosen"]])[:, 1]), atol=1e-3
    )
    assert afx.detect(simulated(AF).signal, 250, model=f"runs:/{result.run_id}").rhythm == "af"
    assert "so is every prediction" in afx.run("workers=1", from_run=result.run_id).differences[-1]


def test_a_stored_run_gives_what_the_run_gave(store):
    result = afx.run(*FAST, experiment="cosen", evaluation="segment_cv")
    loaded = afx.load_run(result.run_id[:8])
    assert (str(loaded), loaded.caveats, loaded.name) == (str(result), result.caveats, result.name)
    for name in ("metrics", "metrics_by_subject"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(result, name), check_like=True)
    pd.testing.assert_frame_equal(loaded.by("heart_rate"), result.by("heart_rate"))
    assert len(loaded.exclusions) == len(result.exclusions)
    assert loaded.model.classes == pickle.loads(pickle.dumps(result)).model.classes
    assert set(result.figures()) - set(loaded.figures()) == {"box_plots"}


def test_a_sweep_and_its_comparison(store, cli):
    trees = [DecisionTreeClassifier(max_depth=depth) for depth in (1, 4)]
    results = afx.sweep(*FAST, "features.window=8,16", experiment="cosen", classifier=trees)
    results += afx.sweep(*FAST, experiment="cosen", features__window=[32])
    params = [store.get_run(result.run_id).data.params for result in results]
    assert [(it["features.window"], it.get("classifier.arguments.max_depth")) for it in params] == [
        *[("8", "1"), ("16", "1"), ("8", "4"), ("16", "4"), ("32", None)]
    ]
    table = afx.compare(metric="auroc").set_index("run_id")
    assert table["value"].to_dict() == results.table.set_index("run_id")["auroc"].to_dict()
    [group] = json.loads(cli("compare", "--metric", "auroc", "--format", "json")[1])["groups"]
    assert [run["run_id"] for run in group["runs"]] == list(table.index)


def test_score_stress_and_bench(store, tmp_path):
    Path("calls.csv").write_text("file,label\nsim0-001,af\n")
    assert afx.score("calls.csv", *FAST, dataset="synthetic").metrics["value"]["specificity"] == 1
    table = afx.stress(afx.run(*FAST, experiment="cosen"), *SMALL, changes="polarity", workers=1)
    assert (list(table["change"]), table["leaks"].all()) == (["unchanged", "polarity"], True)
    (tmp_path / "track").mkdir()
    track = {
        "test": {"plugin": "synthetic", "subjects": 12, "duration_s": 40},
        "metric": "record_f1",
        "baselines": ["cosen"],
    }
    (tmp_path / "track/small.yaml").write_text(yaml.safe_dump(track))
    table = afx.bench(
        experiment="cosen",
        classifier=LogisticRegression(),
        tracks=["small"],
        config_dir=tmp_path,
        workers=1,
    )
    assert set(table["method"]) == {
        "cosen classifier=LogisticRegression",
        "cosen",
        "shipped detector",
    }


@pytest.mark.slow
def test_in_a_jupyter_kernel(store):
    import nbformat
    from nbclient import NotebookClient

    cells = [
        "import afx",
        f"result = afx.run(*{FAST}, experiment='cosen', tracking__run_name='<b>x')",
        "result",
        "result.figures()['roc']",
        f"afx.sweep(*{FAST}, experiment='cosen', seed=[0, 1])",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, timeout=300, kernel_name="python3").execute()
    result, figure, sweep = (cell.outputs[-1].data for cell in notebook.cells[2:])
    assert "<td>auroc</td>" in result["text/html"]
    assert "&lt;b&gt;x" in result["text/html"]
    assert "image/png" in figure
    assert "seed=1" in sweep["text/html"]
