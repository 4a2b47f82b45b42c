"""Selectors and resamplers see the training fold alone."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import afx
from afx.pipeline.learning import Pipeline
from afx.reports.explanation.selection import Selection
from tests.signals import extractor, training

SMALL = ("experiment=cosen", "beats=annotated", "dataset.duration_s=20", "dataset.fs=100")
RR = (*SMALL, "features=band_statistics", "features.of=rr", "classifier=logistic_regression")


@dataclass(frozen=True)
class Spy:
    """Writes down the subjects that it meets, as a selector, a resampler or a classifier."""

    seen: list = field(default_factory=list, init=False)

    def fit(self, training):
        self.seen.append(set(training.subjects))

    def transform(self, state, table):
        return {"kept": table.values[:, 0]}

    def resample(self, training):
        self.fit(training)
        return training

    def predict(self, state, table):
        assert table.names == ["kept"]
        return np.full((len(table), 2), 0.5)


def test_every_fit_inner_ones_too_has_its_own_selection_and_resampling(run):
    spies = {kind: Spy() for kind in ("selector", "resampler", "classifier")}
    call = ("dataset.subjects=12", "evaluation.folds=2", "operating_point.sensitivity=0.5")
    run(*SMALL, *call, **spies)
    assert spies["selector"].seen == spies["resampler"].seen == spies["classifier"].seen
    *fits, final = spies["selector"].seen
    (one, *inner_of_one), (other, *inner_of_other) = fits[:4], fits[4:]
    assert one.isdisjoint(other)
    assert one | other == final
    assert [part < one for part in inner_of_one] == [True] * 3
    assert [part < other for part in inner_of_other] == [True] * 3


@pytest.mark.parametrize("resampler", [None, "smote", "undersample"])
@pytest.mark.parametrize("selector", ["anova", "mutual_information", "mrmr", "pca"])
def test_noise_scores_chance_on_rows_that_a_fit_has_not_seen(selector, resampler):
    rng = np.random.default_rng(0)
    rows = training(rng.normal(size=(2100, 30)), np.arange(2100) % 4 == 0)
    seen, unseen = rows.take(np.arange(100)), rows.take(np.arange(100, 2100))
    model = Pipeline(
        extractor("noise"),
        afx.create("classifier", "rbf_svm"),
        selector=afx.create("selector", selector, keep=5),
        resampler=resampler and afx.create("resampler", resampler),
    ).fit(seen, {})
    assert roc_auc_score(seen.labels, model.predict(seen.table)[:, 1]) > 0.7
    chance = roc_auc_score(unseen.labels, model.predict(unseen.table)[:, 1])
    assert chance == pytest.approx(0.5, abs=0.05)


def test_a_run_stores_each_folds_choice_and_its_model_and_page_follow_it(run, cli, tmp_path):
    call = (*RR, "dataset.subjects=12", "evaluation.folds=3", "selector=mrmr", "selector.keep=2")
    result = run(*call, "resampler=undersample", "resampler.ratio=0.9")
    assert result.selection["fold"].tolist() == [0, 0, 1, 1, 2, 2]
    assert len(result.predictions) == len(run(*call).predictions)
    stored = afx.load_run(result.run_id)
    pd.testing.assert_frame_equal(stored.selection, result.selection)
    assert stored.model.selected == result.model.selected
    assert cli("explain", result.run_id, "--html", "page.html")[0] == 0
    page = (tmp_path / "page.html").read_text()
    assert "Random choices among the 8 features would share 25%" in page
    assert all(f"<td>{name}</td>" in page for name in result.selection["feature"])


def test_the_number_of_features_can_be_searched(run):
    call = ("dataset.subjects=12", "evaluation.folds=2", "inner.folds=2", "selector=anova")
    result = run(*RR, *call, 'search=["selector.keep=1,3"]')
    chosen = result.choices.query("chosen and fold != 'final'")["options"]
    sizes = result.selection.groupby("fold").size()
    assert [f"selector.keep={size}" for size in sizes] == chosen.tolist()


def test_overlap_by_hand():
    kept = pd.DataFrame([[1, 1, 1], [1, 1, 0], [0, 0, 1]], dtype=bool)
    selection = Selection(kept, offered=10, makes_columns=False)
    assert (selection.overlap, selection.chance) == pytest.approx((2 / 3, 0.2))
