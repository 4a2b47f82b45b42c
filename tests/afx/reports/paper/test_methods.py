"""The methods text, from configs alone."""

import pytest
import yaml

from afx.reports.paper.methods import methods_of
from afx.reports.paper.names import run_names
from afx.reports.paper.plugin_text import PluginDescriber
from afx.runs.comparison.leaderboard import Leaderboard
from afx.runs.comparison.request import ComparisonRequest
from afx.runs.comparison.rows import Row
from afx.runs.config.compose import compose
from afx.runs.config.experiment import build_experiment
from afx.runs.config.nodes import bears_on_result, flatten, params_of
from afx.runs.stored import StoredRun
from tests.afx.runs.jobs.test_job_key import EVERY_GROUP, with_another_value


@pytest.fixture
def board_of(tmp_path_factory):
    """Makes a board of experiments as if they had run, with nothing excluded."""

    def row(experiment):
        folder, config = tmp_path_factory.mktemp("run"), experiment.config()
        (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        (folder / "exclusions.csv").write_text("part,record,start_s,end_s,reason\n")
        params = {k: str(v) for k, v in params_of(config).items() if bears_on_result(k)}
        tags = {"afx.changes": str(list(experiment.changes)).replace("'", '"')}
        tags |= {"afx.test_dataset_digest": ""} if experiment.test_dataset else {}
        return Row(StoredRun("", "", lambda name, _: folder / name, params, {}, tags), {})

    def board_of(*experiments):
        rows = list(map(row, experiments))
        return Leaderboard("", "accuracy", ComparisonRequest(), rows, rows)

    return board_of


def experiment(call):
    return build_experiment(compose(call.split()))


def text_of(board):
    # One name for all, so that only the sentences can tell a change.
    return methods_of(board, dict.fromkeys(board.rows, "Method"), PluginDescriber())


@pytest.mark.slow
def test_no_option_that_can_change_a_result_goes_unmentioned(board_of):
    config = compose(EVERY_GROUP)
    usual = text_of(board_of(build_experiment(config)))
    # `join_leads` needs a model, and has the next test.
    keys = {key for key in flatten(config) if bears_on_result(key)} - {"changes", "join_leads"}
    unmentioned = {
        key for key in keys if text_of(board_of(with_another_value(config, key))) == usual
    }
    assert len(keys) > 50
    # A task's name is only a name: its classes are told.
    assert unmentioned == {"task.name"}


@pytest.mark.parametrize("joins", [False, True])
def test_joined_leads_are_mentioned(board_of, joins):
    text = text_of(board_of(experiment(f"model=shipped join_leads={joins}")))
    assert ("up to three leads" in text) == joins


@pytest.mark.parametrize(
    ("call", "told"),
    [
        ("dataset=mitdb dataset.exclude=[100,201]", "2 records of mitdb beforehand: 100 and 201"),
        ("evaluation.train_share=0.3", "trained on was 0.3"),
        ("screening.drop=[rr_*]", r"dropped were rr\_*"),
        ("", "(window 12, tolerance 0.03 s, min matches 5)"),
        (
            "evaluation=split evaluation.by=a evaluation.test=3 evaluation.validation=2",
            "validation 2",
        ),
        (
            "dataset=folder dataset.root=/home/me/ecg dataset.labels=/home/me/ours.csv",
            "labels ours.csv",
        ),
    ],
)
def test_what_is_said(board_of, call, told):
    text = text_of(board_of(experiment(f"experiment=cosen {call}")))
    assert (told in text, "/home" in text) == (True, False)


def test_each_method_tells_its_own_lead(board_of):
    calls = ("experiment=cosen dataset.lead=V1", "experiment=zhou dataset.lead=V5")
    _, first, second = text_of(
        board_of(*(experiment(f"dataset=mitdb {it}") for it in calls))
    ).split(r"\textbf")
    assert ("lead V1" in first, "lead V5" in second) == (True, True)


def test_a_run_is_named_by_what_it_changed_and_not_by_what_others_did(board_of):
    changes = ("", "screening.alpha=0.05", "evaluation.train_share=0.5", "classifier=decision_tree")
    long = "features.window=8 features.tolerance_s=0.02 features.min_matches=3"
    board = board_of(*(experiment(f"experiment=cosen {it}") for it in (*changes, long)))
    assert list(run_names(board).values()) == [
        "CoSEn",
        "CoSEn (screening alpha 0.05)",
        "CoSEn (train share 0.5)",
        "CoSEn (decision tree)",
        "CoSEn (variant 5)",
    ]


def test_an_argument_that_the_runs_share_is_told_beside_one_that_varies(board_of):
    call = (
        "experiment=cosen classifier=estimator classifier.target=sklearn.svm.SVC "
        "+classifier.arguments.kernel=poly +classifier.arguments.degree="
    )
    text = text_of(board_of(experiment(f"{call}2"), experiment(f"{call}3")))
    assert "arguments (kernel poly, degree varied)" in text
