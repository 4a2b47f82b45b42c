import json
import pickle
import re
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sklearn
from sklearn.ensemble import HistGradientBoostingClassifier, VotingClassifier
from sklearn.feature_selection import SelectKBest, chi2
from sklearn.gaussian_process import GaussianProcessClassifier
from sklearn.impute import SimpleImputer
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, SplineTransformer
from sklearn.svm import SVC

import afx
from afx.pipeline.description import plugin_in
from afx.pipeline.learning import Pipeline
from afx.pipeline.saving.archive import load_pipeline, save_pipeline
from afx.pipeline.saving.skops_files import _is_model_part
from tests.signals import extract, extractor, simulated, training

OLD_SVM = Path(__file__).parents[3] / "stored/1/scikit-learn-1.6/cubic_svm.afx"
ROWS = training(np.random.default_rng(0).normal(size=(60, 2)), np.arange(60) % 2)


@pytest.fixture
def fitted():
    return Pipeline(extractor("cosen"), afx.create("classifier", "random_forest", trees=3)).fit(
        ROWS, {"x0": 0, "x1": 0}
    )


def test_a_forest_reloads_without_unpickling(fitted, tmp_path, monkeypatch):
    save_pipeline(fitted, tmp_path / "m.afx")
    # Only round the loading: numba keeps its own cache of compiled code in pickles.
    with monkeypatch.context() as patch:
        for name in ("load", "loads", "Unpickler"):
            patch.delattr(pickle, name)
        loaded = load_pipeline(tmp_path / "m.afx")
    assert loaded.pipeline == fitted.pipeline
    assert np.array_equal(loaded.predict(ROWS.table), fitted.predict(ROWS.table))


def test_a_model_that_names_foreign_code_is_refused(fitted, tmp_path):
    foreign = replace(fitted, postprocessor_state=FunctionTransformer(json.dumps))
    save_pipeline(foreign, tmp_path / "m.afx")
    with pytest.raises(afx.AfxError, match=r"does not trust \(json.dumps"):
        load_pipeline(tmp_path / "m.afx")


def test_damaged_and_newer_files_are_told_apart(tmp_path):
    path = tmp_path / "m.afx"
    path.write_bytes(b"junk")
    with pytest.raises(afx.ReadError, match=r"m\.afx: cannot be loaded"):
        load_pipeline(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("manifest.json", '{"format_version": 999}')
    with pytest.raises(afx.ReadError, match="newer afx"):
        load_pipeline(path)


def kinds_in(path):
    with zipfile.ZipFile(path) as archive:
        return {name.rpartition(".")[2] for name in archive.namelist()}


@pytest.mark.parametrize("present", [[0, 3], [0, 1, 2, 3]], ids=["two of four", "four"])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("quadratic_svm", {}),
        ("cubic_svm", {"balanced": True}),
        ("rbf_svm", {}),
        ("rbf_svm", {"gamma": 0.1}),
        ("weighted_knn", {}),
        ("cosine_knn", {"k": 500}),
        ("decision_tree", {}),
        ("random_forest", {"trees": 5, "balanced": True}),
        ("fuzzy_perceptron", {"centres": 5, "hidden": 4}),
        ("stack", {"members": ["cosine_knn", "decision_tree"]}),
    ],
)
@pytest.mark.filterwarnings("ignore:fewer training rows")
def test_built_in_classifiers_are_saved_as_arrays_that_predict_as_scikit_learn(
    name, options, present, tmp_path
):
    rng, labels = np.random.default_rng(0), np.resize(present, 300)
    values = (rng.normal(size=(300, 4)) + labels[:, None] / 2) * [1, 100, 0, 1]
    values[rng.random(values.shape) < 0.05] = np.nan
    values[:200, 3] = np.nan_to_num(values[:200, 3])  # Training never misses this feature.
    rows = training(values, labels, ("normal", "af", "other", "noisy"))
    pipeline = Pipeline(extractor("cosen"), afx.create("classifier", name, **options))
    fitted = pipeline.fit(rows.take(np.arange(200)), dict.fromkeys(rows.table.names, 0))
    save_pipeline(fitted, tmp_path / "m.afx")
    assert kinds_in(tmp_path / "m.afx") == {"json", "npy"}
    found = load_pipeline(tmp_path / "m.afx").predict(rows.table)
    assert found == pytest.approx(fitted.predict(rows.table), abs=1e-7)


def test_the_mixture_of_p_waves_is_arrays_that_judge_as_scikit_learn():
    feature = afx.create("features", "p_wave_gmm", votes=1, components=2)
    each_beat = afx.create("segmenter", "each_beat")
    table = afx.Table.of(extract(simulated(duration_s=90), feature, segmenter=each_beat).columns)
    zeros = np.zeros(len(table), int)
    state = feature.fit(afx.Training(table, zeros, zeros, ("normal", "af")))
    assert all(isinstance(part, np.ndarray) for part in state["mixture"].values())
    beats = np.array([table.sequences["p_waves"][row][0] for row in range(len(table))], float)
    scores = GaussianMixture(2, reg_covar=1e-5, random_state=0).fit(beats).score_samples(beats)
    assert state["limit"] == pytest.approx(np.quantile(scores, 0.25), abs=1e-9)
    assert np.array_equal(feature.transform(state, table)["p_wave_absent"], scores < state["limit"])


@pytest.fixture
def strangers_svm(install, tmp_path):
    """The file of a subclass, which still holds estimators of scikit-learn 1.6."""
    source = """
        from afx_plugins.classifiers.svm import CubicSvm

        class Own(CubicSvm): ...
    """
    install("own_svm", source, classifiers="own_svm = Own")
    with zipfile.ZipFile(OLD_SVM) as old, zipfile.ZipFile(tmp_path / "own.afx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'"cubic_svm"', b'"own_svm"'))
    return tmp_path / "own.afx"


def test_a_subclass_keeps_its_estimator(strangers_svm, tmp_path):
    pipeline = Pipeline(extractor("cosen"), afx.create("classifier", "own_svm"))
    save_pipeline(pipeline.fit(ROWS, {"x0": 0, "x1": 0}), tmp_path / "m.afx")
    assert load_pipeline(tmp_path / "m.afx").state["estimator"][-1].degree == 3


@pytest.mark.skipif(sklearn.__version__ == "1.6.1", reason="it saved the sample")
@pytest.mark.parametrize("failing", ["__setstate__", "transform"])
@pytest.mark.filterwarnings("ignore:.*may predict otherwise")
def test_an_estimator_that_fails_in_another_version_names_both(strangers_svm, failing, monkeypatch):
    monkeypatch.setattr(SimpleImputer, failing, lambda self, given: self.new_in_this_version)
    with pytest.raises(afx.AfxError, match=rf"learn 1\.6\.1 .* installed {sklearn.__version__}"):
        afx.detect(simulated().signal, 250, model=strangers_svm)


SMALL_RUN = ("experiment=cosen", "beats=annotated", "dataset.subjects=6", "dataset.duration_s=20")
SMALL_RUN += ("evaluation.folds=2", "features=band_statistics", "features.of=rr")


@pytest.mark.parametrize(
    "estimator",
    [
        make_pipeline(FunctionTransformer(np.abs), SelectKBest(chi2, k=1), SVC()),
        VotingClassifier([("process", GaussianProcessClassifier()), ("svm", SVC())]),
        GridSearchCV(SVC(), {"C": [1, 2]}, cv=StratifiedKFold(2), scoring="f1"),
        make_pipeline(SplineTransformer(), HistGradientBoostingClassifier(max_iter=2)),
    ],
    ids=["score function", "vote", "search", "splines"],
)
def test_scikit_learns_own_parts_need_no_trust(estimator, tmp_path):
    model = Pipeline(extractor("cosen"), plugin_in("classifier", estimator)).fit(ROWS, {})
    save_pipeline(model, tmp_path / "m.afx")
    loaded = load_pipeline(tmp_path / "m.afx")
    assert np.array_equal(loaded.predict(ROWS.table), model.predict(ROWS.table))


@pytest.mark.parametrize(
    "name",
    [
        "sklearn.datasets._base.load_files",
        "sklearn.utils._testing.TempMemmap",
        "sklearn.pipeline.Counter",
        "sklearn.metrics.pairwise.partial",
        "sklearn._config.set_config",
        "sklearn_lookalike.Tree",
    ],
)
def test_not_all_that_is_found_in_scikit_learn_is_trusted(name):
    assert not _is_model_part(name)


def test_a_run_says_at_once_which_types_its_model_needs(run, cli, capsys, monkeypatch, tmp_path):
    from imblearn.over_sampling import SMOTE
    from imblearn.pipeline import make_pipeline

    result = run(*SMALL_RUN, selector=SelectKBest(k=2), classifier=make_pipeline(SMOTE(), SVC()))
    names = re.search(r"AFX_TRUST=([\w.,]+),", capsys.readouterr().err)[1]
    assert names in result.notes[0]
    assert "imblearn.pipeline.Pipeline" in names
    uri = f"runs:/{result.run_id}"
    assert afx.load_model(uri, trust=names.split(",")).selected == result.model.selected
    with pytest.raises(afx.AfxError, match=r"does not trust \(imblearn.over_sampling"):
        afx.load_model(uri, trust=["imblearn.pipeline.Pipeline"])
    np.save(tmp_path / "ecg.npy", simulated().signal)
    call = ("detect", tmp_path / "ecg.npy", "--fs", 250, "--model", uri)
    status, _, error = cli(*call)
    assert (status, f"AFX_TRUST={names}" in error) == (1, True)
    monkeypatch.setenv("AFX_TRUST", names)
    assert cli(*call)[0] == 0
    requirements = next((tmp_path / "store").rglob("requirements.txt"))
    assert "imbalanced-learn==" in requirements.read_text()


def test_a_run_says_at_once_that_its_model_cannot_be_loaded(run, capsys):
    result = run(*SMALL_RUN, classifier=make_pipeline(FunctionTransformer(lambda x: x), SVC()))
    assert result.notes[0].startswith("the saved model cannot be used")
    assert result.notes[0] in capsys.readouterr().err


def test_a_run_notices_a_model_that_forgets_when_it_is_saved(run, install):
    source = """
        from dataclasses import dataclass, field
        import numpy as np

        @dataclass(frozen=True)
        class Forgetful:
            memory: list = field(default_factory=lambda: [0.5], init=False)

            def fit(self, training):
                self.memory[0] = 0.9

            def predict(self, state, table):
                return np.tile([self.memory[0], 1 - self.memory[0]], (len(table), 1))
    """
    install("forgetful", source, classifiers="forgetful = Forgetful")
    assert "predicts otherwise" in run(*SMALL_RUN, "classifier=forgetful").notes[0]
