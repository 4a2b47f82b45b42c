"""Sites, published splits, learning curves, searches and ablations."""

import json
from dataclasses import dataclass

import numpy as np
import pytest

import afx
from tests.cohorts import STUDY, write_study
from tests.signals import QUICK

SEEN = []


@dataclass(frozen=True)
class Watching:
    """Records whom each fit was given."""

    def fit(self, training):
        SEEN.append(set(training.subjects.tolist()))
        return training.table.names

    def predict(self, names, table):
        return np.full((len(table), 2), 0.5)


def sites_by_fold(result):
    site = result.attributes.drop_duplicates("record").set_index("record")["site"]
    rows = result.predictions
    return rows["record"].map(site).astype(str).groupby(rows["fold"]).agg(set).tolist()


def test_each_site_is_left_out_in_turn(run):
    write_study(site=["", *("ABC"[n % 3] for n in range(1, 18))])
    SEEN.clear()
    result = run(*STUDY, "evaluation=group_cv", classifier=Watching())
    assert (sites_by_fold(result), result.leaks) == ([{"A"}, {"B"}, {"C"}], False)
    assert list(map(len, SEEN)) == [12, 11, 11, 17]
    assert result.exclusions[["record", "reason"]].values.tolist() == [["r0.txt", "has no site"]]
    assert "\nB  " in str(result)


@pytest.mark.parametrize(
    "protocol", [["evaluation=group_cv"], ["evaluation=split", "evaluation.test=[B]"]]
)
def test_a_subject_at_two_sites_is_a_leak(run, protocol):
    write_study(subject=["p1", *(f"p{n}" for n in range(1, 18))])
    result = run(*STUDY, *protocol, "evaluation.by=site")
    assert "LEAKS: 1 of the" in str(result)


def test_a_given_split_is_followed(run):
    write_study(strat_fold=[8 + n % 3 for n in range(18)])
    split = ("evaluation=split", "evaluation.by=strat_fold", "evaluation.test=[10]")
    SEEN.clear()
    result = run(*STUDY, *split, "evaluation.validation=[9]", classifier=Watching())
    assert set(result.predictions["record"]) == {f"r{n}.txt" for n in range(2, 18, 3)}
    assert set(result.predictions_validation["record"]) == {f"r{n}.txt" for n in range(1, 18, 3)}
    assert list(map(len, SEEN)) == [6]
    with pytest.raises(afx.AfxError, match="no record has strat_fold 11; the values are"):
        run(*STUDY, *split[:2], "evaluation.test=[11]")
    with pytest.raises(afx.UsageError, match="has the attribute 'ward'"):
        run(*STUDY, "evaluation=group_cv", "evaluation.by=ward")


def test_a_learning_curve_keeps_its_test_and_nests_its_training(run, cli):
    write_study(people=24)
    results, seen = [], []
    for share in (0.3, 0.7, 1):
        SEEN.clear()
        call = (*STUDY, "evaluation.folds=2", f"evaluation.train_share={share}")
        results.append(run(*call, classifier=Watching()))
        seen.append(SEEN[0])
    assert (list(map(len, seen)), seen[0] < seen[1] < seen[2]) == ([4, 8, 12], True)
    assert all(result.predictions.equals(results[0].predictions) for result in results)
    assert len(json.loads(cli("compare", "--format", "json")[1])["groups"]) == 1


def test_a_search_chooses_on_inner_folds_and_says_what(run):
    write_study(jitter=0.08)
    result = run(*STUDY, "evaluation.folds=2", 'search=["features.window=4,32"]')
    plain = run(*STUDY, "evaluation.folds=2", "features.window=32")
    assert set(result.choices["options"][result.choices["chosen"]]) == {"features.window=32"}
    assert "features.window=32 in 2 folds" in str(result)
    assert result.metrics["value"].equals(plain.metrics["value"])
    assert result.model.pipeline == plain.model.pipeline


def test_a_search_never_fits_on_a_folds_test_subjects(run):
    write_study()
    SEEN.clear()
    result = run(
        *STUDY,
        "evaluation=holdout",
        "evaluation.test=0.3",
        "evaluation.validation=0",
        'search=["features.window=4,8"]',
        classifier=Watching(),
    )
    tested = set(result.predictions["subject"].cat.codes)
    assert (len(SEEN), set().union(*SEEN) & tested) == (2 * 3 + 1, set())


@pytest.mark.slow
def test_a_search_among_noise_scores_chance(run):
    write_study(people=120)
    call = (*STUDY, "features=noise", "segmenter=whole_record", "segmenter.longest_s=null")
    depths = 'search=["classifier.max_depth=range(1,9)","classifier.min_leaf=1,5,15"]'
    result = run(*call, "classifier=decision_tree", depths, "evaluation.folds=3")
    _, low, high = result.metrics.loc["balanced_accuracy"]
    assert low < 0.5 < high


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("features.window=8", "lists no values"),
        ("seed=1,2", "none"),
        ("features.widow=1,2", "window"),
    ],
)
def test_a_wrong_search_is_told_before_any_work(cli, line, told):
    status, _, error = cli("run", "experiment=cosen", f'search=["{line}"]')
    assert (status, told in error) == (2, True)


def test_dropped_columns_reach_no_classifier(run):
    result = run(*QUICK, "screening.drop=[log_energy_d*]", classifier=Watching())
    assert result.model.state == ["log_energy_a6"]
    with pytest.raises(afx.UsageError, match="no feature matches 'rr_"):
        run(*QUICK, "screening.drop=[rr_*]")
