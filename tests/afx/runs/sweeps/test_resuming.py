"""A sweep reports only results that are its own."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import afx
from tests.signals import SMALL

FAST = ("experiment=cosen", "tracking.figures=false", "workers=1")


def write_study(folds):
    """Twelve lists of RR intervals, of which every second is AF, with each one's fold."""
    Path("study").mkdir(exist_ok=True)
    rng, rows = np.random.default_rng(0), ["file,label,fold"]
    for number, fold in enumerate(folds):
        intervals_ms = 800 + rng.normal(size=90).clip(-2, 2) * (150 if number % 2 else 15)
        np.savetxt(f"study/{number}.csv", intervals_ms, "%d", header="rr_ms", comments="")
        rows.append(f"{number}.csv,{'af' if number % 2 else 'normal'},{fold}")
    Path("study/labels.csv").write_text("\n".join(rows))


def run_ids(output):
    return [line.rpartition(" ")[2] for line in output.splitlines() if line.startswith("[")]


def test_jobs_that_differ_in_their_objective_are_each_run(store, cli):
    search = ('search=["features.window=8,32"]', "objective=sensitivity,specificity")
    status, output, _ = cli("run", "-m", *FAST, *SMALL, "evaluation.folds=2", *search)
    assert (status, "finished before" in output, len(set(run_ids(output)))) == (0, False, 2)
    assert "objective=specificity" in cli("compare")[1]


@pytest.mark.parametrize("protocol", [("split", "evaluation.test=[1]"), ("group_cv",)])
def test_a_resumed_sweep_notices_a_new_fold_column(store, cli, protocol):
    data = ("dataset=folder", "dataset.root=study", "dataset.columns=[fold]")
    split = (f"evaluation={protocol[0]}", "evaluation.by=fold", *protocol[1:])
    # The second job fails, so that the sweep stays open.
    call = ("run", "-m", *FAST, *data, *split, "features.window=8,-1")
    write_study([1] * 4 + [2] * 8)
    [first] = run_ids(cli(*call)[1])
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", UserWarning)
        assert f"finished before, run {first}" in cli(*call)[1]
    assert [it for it in raised if it.category is UserWarning] == []

    write_study([2] * 8 + [1] * 4)
    output = cli(*call)[1]
    assert "finished before" not in output
    assert first[:8] not in output
    assert "1 job finished" in output
    assert "Data: DIFFERENT" in cli("run", "--from", first, "workers=1")[1]
    ranking = cli("compare")[1]
    assert (first[:8] in ranking, "sweep was resumed with other data" in ranking) == (False, True)
    assert "would move the splits" in cli("compare", first, *run_ids(output))[1]


def test_a_sweep_over_objects_goes_on_after_a_failure_and_resumes(store, capsys):
    from sklearn.naive_bayes import GaussianNB
    from sklearn.tree import DecisionTreeClassifier

    classifiers = [GaussianNB(), DecisionTreeClassifier(max_depth=-1), DecisionTreeClassifier()]
    for reused in (0, 2):
        with pytest.raises(afx.AfxError, match="1 of the sweep's jobs failed"):
            afx.sweep(*FAST, *SMALL, "evaluation.folds=2", classifier=classifiers)
        output = capsys.readouterr().out
        assert (len(run_ids(output)), output.count("finished before")) == (2, reused)
