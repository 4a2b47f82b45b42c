from dataclasses import replace

import numpy as np
import pytest

import afx
from tests.signals import SMALL, training

RNG = np.random.default_rng(0)
LABELS = np.arange(600) % 2
VALUES = RNG.normal(size=(600, 2)) + np.outer(LABELS, [2, 0])
HALVES = slice(300), slice(300, None)
ROWS, NEW = training(VALUES[:300], LABELS[:300]), training(VALUES[300:], LABELS[300:])


def stack(**options):
    return afx.create("classifier", "stack", **options)


@pytest.mark.parametrize("second", ["*1", "!*0"])
def test_the_average_is_of_members_on_their_own_features(second):
    both = stack(
        members=["one", "two"],
        options={name: {"plugin": "logistic_regression"} for name in ("one", "two")},
        features={"one": ["x0"], "two": [second]},
        weights={"one": 3},
    )
    alone, parts = afx.create("classifier", "logistic_regression"), []
    for column in (0, 1):
        own, new = (training(VALUES[half, column, None], LABELS[half]) for half in HALVES)
        parts.append(alone.predict(alone.fit(own), new.table))
    assert both.predict(both.fit(ROWS), NEW.table) == pytest.approx((3 * parts[0] + parts[1]) / 4)


def test_the_learner_is_not_fooled_by_a_member_that_memorises():
    """On its own training rows the tree is perfect, though it sees only noise."""
    both = stack(
        members=["decision_tree", "threshold"],
        features={"decision_tree": ["x1"]},
        learner="logistic_regression",
    )
    assert (both.predict(both.fit(ROWS), NEW.table).argmax(axis=1) == NEW.labels).mean() > 0.8


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"members": ["boosted_tree"]}, "did you mean 'boosted_trees'"),
        ({"options": {"boosted_trees": {"round": 3}}}, "did you mean 'rounds'"),
        ({"weights": {"rnn": 2}}, "rnn is not among the members"),
    ],
)
def test_mistakes_show_before_any_work(options, told):
    with pytest.raises(afx.UsageError, match=told):
        stack(**options)


def test_trees_beside_a_network_in_one_line(run):
    line = (
        "classifier=stack",
        "classifier.members=[boosted_trees,rnn]",
        "features=[cosen,rr_sequence]",
    )
    quick = ("+classifier.options.rnn.epochs=1", "+classifier.options.boosted_trees.rounds=20")
    quick += ("segmenter=windows", "features.rr_sequence.context=4", "evaluation=holdout")
    result = run("experiment=cosen", *line, *quick, *SMALL, "evaluation.test=0.4")
    again = run(f"model=runs:/{result.run_id}", *SMALL).predictions
    again = again[again["record"].isin(result.predictions["record"])]
    assert again["p_af"].to_numpy() == pytest.approx(result.predictions["p_af"], abs=1e-4)
    assert result.metrics["value"]["auroc"] > 0.75


def test_a_member_learns_from_and_speaks_on_its_own_rows_only():
    options = {name: {"plugin": "logistic_regression"} for name in ("all", "some")}
    both = stack(members=list(options), options=options, rows={"some": {"x1": [0, None]}})
    alone, inside = afx.create("classifier", "logistic_regression"), NEW.table.column("x1") >= 0
    expected = alone.predict(alone.fit(ROWS), NEW.table)
    own = alone.predict(alone.fit(ROWS.take(np.flatnonzero(VALUES[:300, 1] >= 0))), NEW.table)
    expected[inside] = (expected + own)[inside] / 2
    assert both.predict(both.fit(ROWS), NEW.table) == pytest.approx(expected, abs=1e-6)


def test_members_may_have_arrays_among_their_options():
    def bayes(*priors):
        own = {"priors": np.array(priors)}
        return {"plugin": "estimator", "target": "sklearn.naive_bayes.GaussianNB", "arguments": own}

    both = stack(members=["a", "b"], options={"a": bayes(0.4, 0.6), "b": bayes(0.6, 0.4)})
    assert (both.predict(both.fit(ROWS), NEW.table).argmax(axis=1) == NEW.labels).mean() > 0.8


def opinion_of_second(examples, **options):
    both = stack(
        members=["threshold", "logistic_regression"], weights={"threshold": 1e-9}, **options
    )
    return both.predict(both.fit(examples), NEW.table)


def test_a_member_may_learn_from_all_rows_and_speak_on_some():
    positive = NEW.table.column("x1") >= 0
    limits = {"logistic_regression": {"x1": [0, None]}}
    found = opinion_of_second(ROWS, rows=limits, learn_from_all=["logistic_regression"])
    everywhere = opinion_of_second(ROWS)
    assert found[positive] == pytest.approx(everywhere[positive], abs=1e-6)
    assert found[~positive] != pytest.approx(everywhere[~positive], abs=1e-3)
    assert found != pytest.approx(opinion_of_second(ROWS, rows=limits), abs=1e-3)


def test_a_member_may_learn_without_the_copies():
    misleading = training(np.tile(VALUES[:300], (2, 1)), np.append(LABELS[:300], 1 - LABELS[:300]))
    copied = replace(misleading, is_copy=np.arange(600) >= 300)
    found = opinion_of_second(copied, learn_from_originals=["logistic_regression"])
    assert found == pytest.approx(opinion_of_second(ROWS), abs=1e-6)
