"""Features that say nothing, and labels that mean nothing, score chance on new subjects."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import afx
from afx_plugins.datasets.synthetic import Synthetic

PEOPLE = {"subjects": 120, "duration_s": 20, "fs": 100}
TREE = ("experiment=fawt_entropy", "decomposer.levels=6", "classifier.trees=10", "task=af_vs_rest")
PROTOCOLS = {
    "subject_cv": (),
    "holdout": ("evaluation.validation=0", "evaluation.test=0.5"),
    "cross_dataset": (),
}


@dataclass(frozen=True, kw_only=True)
class Permuted(Synthetic):
    """The subjects' labels are shuffled, so only knowing the subject could tell a segment's."""

    def load(self, entry):
        is_af = np.random.default_rng(self.seed).permutation(self.subjects)[entry.details] % 2
        rhythm = afx.Rhythm(0, self.duration_s, "af" if is_af else "normal")
        return replace(super().load(entry), rhythms=(rhythm,))


def scored(run, dataset, protocol, *overrides):
    others = {"test_dataset": dataset(seed=1, **PEOPLE)} if protocol == "cross_dataset" else {}
    call = (*TREE, f"evaluation={protocol}", *PROTOCOLS.get(protocol, ()), *overrides)
    return run(*call, dataset=dataset(**PEOPLE), **others).metrics


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize(
    ("dataset", "overrides"),
    [(Synthetic, ("features=noise", "beats=annotated")), (Permuted, ())],
    ids=["noise features", "permuted labels"],
)
@pytest.mark.slow
def test_controls_score_chance(run, protocol, dataset, overrides):
    metrics = scored(run, dataset, protocol, *overrides)
    for value, low, high in metrics.loc[["balanced_accuracy", "auroc"]].to_numpy():
        assert low < 0.5 < high
        assert value == pytest.approx(0.5, abs=0.12)


@pytest.mark.slow
def test_the_best_of_many_noise_features_scores_chance_after_smote(run):
    call = ("features=noise", "features.columns=300", "beats=annotated", "segmenter=whole_record")
    call += ("experiment=fawt_entropy", "selector=anova", "resampler=smote", "classifier=rbf_svm")
    result = run(*call, "task=af_vs_rest", "admit.min_purity=0", dataset=Synthetic(**PEOPLE))
    # The same selection on all subjects at once would seem to work.
    assert result.feature_tests["kruskal_p"].nsmallest(10).max() < 0.05
    assert result.metrics["value"]["auroc"] == pytest.approx(0.5, abs=0.15)


def test_the_control_catches_a_protocol_that_leaks(run):
    assert scored(run, Permuted, "segment_cv")["low"]["auroc"] > 0.5


def test_noise_scores_chance_on_folds_with_unlike_shares_of_af(data, run):
    call = ("dataset=cpsc2021", "features=noise", "beats=annotated", "task=af_vs_rest")
    result = run(*call, "classifier.rounds=20")
    assert result.metrics["value"]["auroc"] == pytest.approx(0.5, abs=0.07)
    assert "AUROC compares within folds" in str(result)
