import pytest

from afx.runs.config.compose import compose
from afx.runs.config.experiment import build_experiment
from afx.runs.config.experiments import config_files

FAWT = "experiment=fawt_entropy"


@pytest.mark.parametrize("name", config_files("experiment"))
@pytest.mark.slow
def test_every_experiment_builds(name):
    experiment = build_experiment(compose([f"experiment={name}"]))
    assert experiment.method.title == name
    assert build_experiment(experiment.config()) == experiment


@pytest.mark.parametrize(
    ("overrides", "told"),
    [
        (["decomposer=fwat"], "did you mean 'fawt'"),
        ([FAWT, "decomposer.levles=3"], "did you mean 'levels'"),
        ([FAWT, "+decomposer.levles=3"], "did you mean 'levels'"),
        ([FAWT, "preprocessor.resample.fz=3"], "did you mean 'fs'"),
        (["experiment=fawt_entrpy"], "did you mean 'fawt_entropy'"),
        (["datset=mitdb"], "did you mean 'dataset'"),
        (["evaluation.fold=3"], "did you mean 'evaluation.folds'"),
        ([FAWT, "decomposer.levels=many"], "levels='many' should be a valid integer"),
        ([FAWT, "decomposer.beta=0.9"], "beta < r/s"),
        (["evaluation=cross_dataset"], "test_dataset"),
        (["seed=1,2"], "add -m"),
        (["mitdb"], "KEY=VALUE"),
        (["resampler=3"], "needs a name"),
        (["features=[cosen,1]"], "needs a name"),
        (["-m", "task=af_vs_rest,null"], "needs a name"),
    ],
)
def test_a_wrong_call_gets_one_line(cli, overrides, told):
    status, output, error = cli("run", *overrides)
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert told in error


@pytest.mark.parametrize("path", ["my data", "Büro (1)/it's", "D:\\数据\\a=b"])
def test_a_path_needs_no_quotes(path):
    assert compose(["dataset=mitdb", f"dataset.root={path}"])["dataset"]["root"] == path


@pytest.mark.parametrize("word", ["None", "null"])
def test_a_step_is_switched_off_in_any_usual_spelling(word):
    assert compose([FAWT, f"decomposer={word}"]) == compose([FAWT, "decomposer=none"])


@pytest.mark.parametrize("name", ["001", "2025-01-31"])
def test_an_experiments_name_may_be_of_digits(tmp_path, name):
    (tmp_path / "experiment").mkdir()
    (tmp_path / f"experiment/{name}.yaml").write_text("# @package _global_\nseed: 7\n")
    assert compose([f"experiment={name}"], tmp_path)["seed"] == 7


def test_an_experiments_options_lapse_with_its_plugin():
    assert compose(["experiment=tqwt_entropy", "decomposer=dwt"])["decomposer"]["levels"] == 5
    assert "threshold" not in compose(["experiment=zhou", "classifier=c45"])["classifier"]
    named_again = compose(["experiment=zhou", "classifier=fixed_threshold"])
    assert named_again["classifier"]["threshold"] == 0.353


def test_options_follow_their_plugin_between_flat_and_nested():
    assert compose(["experiment=qq_entropy", "preprocessor=resample"])["preprocessor"]["fs"] == 300
    nested = compose(["experiment=zhou_2015", "features=[zhou,cosen]", "features.cosen.window=9"])
    assert (nested["features"]["zhou"]["form"], nested["features"]["cosen"]["window"]) == (2015, 9)


def test_a_users_experiment_may_extend_another(tmp_path, cli):
    (tmp_path / "experiment").mkdir()
    text = "# @package _global_\ndefaults: [zhou]\nfeatures: {window: 63}\n"
    (tmp_path / "experiment/mine.yaml").write_text(text)
    assert compose(["experiment=mine"], tmp_path)["features"]["window"] == 63
    (tmp_path / "experiment/cosen.yaml").write_text(text)
    assert "name clash" in cli("run", "--config-dir", tmp_path, "experiment=cosen")[2]
