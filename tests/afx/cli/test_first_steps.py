"""What a newcomer sees first: the help, the list, and results in a narrow terminal."""

import re
import shlex

import pytest

from afx.cli.arguments import parse
from afx.plugin import registry
from afx.runs.config.compose import compose
from afx.runs.config.experiments import config_files
from tests.interface import command_lines

COMMANDS = sorted(command_lines())
SMALL = ("experiment=cosen", "dataset.limit=12", "tracking.figures=false", "workers=1")


def test_the_help_has_every_command_under_a_job(cli):
    _, _, jobs = cli("--help")[1].partition("\nRun experiments:")
    assert sorted(re.findall(r"^  ([a-z-]+)  +\w", jobs, re.MULTILINE)) == COMMANDS


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_examples_that_afx_accepts(cli, command):
    examples = cli(command, "--help")[1].partition("examples:\n")[2].splitlines()
    assert examples
    for example in examples:
        call = parse(shlex.split(example)[1:])
        assert call.command == command
        if getattr(call, "overrides", None):
            assert compose([override.partition(",")[0] for override in call.overrides])


def test_the_list_fits_two_screens_and_names_everything(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    output = cli("list")[1]
    lines = output.splitlines()
    assert len(lines) <= 2 * 40
    assert max(map(len, lines)) <= 80
    papers = {"fawt_entropy", "qq_entropy", "tqwt_entropy", "wpt_correlation"}
    assert {line.split()[0] for line in lines[1:5]} == papers
    plugins = {name for kind in registry.KINDS for name in registry.available(kind)}
    assert plugins | set(config_files("experiment")) <= set(re.findall(r"\w+", output))


def test_results_fit_a_narrow_terminal_and_are_stored_unbroken(cli, store, monkeypatch):
    monkeypatch.setenv("COLUMNS", "70")
    printed = cli("run", *SMALL)[1]
    run_id = re.search(r"MLflow run (\w+)", printed)[1]
    cli("run", *SMALL, "features.window=16")
    for output in (
        printed,
        cli("compare", "--effects")[1],
        cli("explain", run_id, "--by=heart_rate")[1],
    ):
        assert max(map(len, output.splitlines())) <= 70
    assert "No room for sensitivity" in cli("compare")[1]
    assert re.search(r"^#.* ppv ", cli("compare", "--metrics", "ppv")[1], re.MULTILINE)
    with open(store.download_artifacts(run_id, "summary.txt")) as stored:
        assert "about real patients; use a real dataset for those.\n" in stored.read()


@pytest.mark.slow
def test_the_first_run_explains_its_names_and_ends_with_the_way_to_real_data(cli, store):
    status, output, _ = cli("run")
    assert (status, "challenge_score is its metric, the mean F1" in output) == (0, True)
    assert output.endswith("    afx fetch cinc2017\n    afx run dataset=cinc2017\n")
