"""The command line's grammar."""

import argparse
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

_FORMATS = ("table", "json", "csv", "latex")
_JOBS = {
    "Run experiments": ("run", "list", "fetch", "plot", "features"),
    "Compare and understand results": ("compare", "explain", "bench", "stress", "score", "ui"),
    "Write your own method": ("new-plugin", "check", "cache"),
    "Find AF in your own recordings": ("detect", "review"),
}


class _Parser(argparse.ArgumentParser):
    """A parser that reports a wrong call in one line, with shorthands for the usual arguments."""

    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"afx: error: {message} (see `{self.prog} --help`)\n")

    def value(self, name: str, metavar: str, about: str, **options: Any) -> None:
        self.add_argument(name, metavar=metavar, help=about, **options)

    def path(self, name: str, metavar: str, about: str, **options: Any) -> None:
        self.value(name, metavar, about, type=Path, **options)

    def switch(self, *names: str, about: str) -> None:
        self.add_argument(*names, action="store_true", help=about)

    def overrides(self, example: str) -> None:
        self.value("overrides", "OVERRIDE", f"such as {example}", nargs="*")
        self.path("--config-dir", "DIR", "a folder with your own experiment/*.yaml")

    def outputs(self, page: str, formats: Sequence[str] = _FORMATS) -> None:
        self.add_argument("--format", choices=formats, default="table")
        self.path("--html", "FILE", page)


def _add_reading(command: _Parser) -> None:
    command.value("--fs", "HZ", "the sampling rate", type=float)
    command.value("--lead", "NAME", "the ECG's channel, or its number from 0")
    kinds = "what a column of numbers holds: samples, RR intervals or the times of beats"
    command.add_argument("--kind", choices=["signal", "intervals", "beats"], help=kinds)
    command.value("--time", "COLUMN", "a table's column of times, its number from 0, or none")


def _add_recordings(command: _Parser) -> None:
    command.value("paths", "PATH", "files, folders, or FILE#2 for one recording", nargs="+")
    command.value("--model", "URI", "shipped, runs:/ID, models:/NAME/1, or a saved pipeline's path")
    command.switch(
        "--join-leads", about="let that model join several leads, as the shipped one does"
    )
    _add_reading(command)


def _grammar() -> _Parser:
    """The parser of every command. The command `NAME` is `main` in `afx/cli/NAME.py`."""
    parser = _Parser(prog="afx", description="Experiments in detecting atrial fibrillation.")
    parser.add_argument("--version", action="version", version=f"afx {version('afx-ecg')}")
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="COMMAND", help="one of those below"
    )

    def command(name: str, purpose: str, *examples: str) -> _Parser:
        lines = "".join(f"\n  afx {name} {example}".rstrip() for example in examples)
        return commands.add_parser(name, description=purpose, epilog=f"examples:{lines}")

    run = command(
        "run",
        "train and test a method, and log it to MLflow",
        "experiment=fawt_entropy dataset=cinc2017",
        "experiment=fawt_entropy dataset=cinc2017 classifier=rbf_svm",
        "-m experiment=cosen dataset=afdb features.window=8,16,32",
    )
    run.overrides("experiment=cosen or dataset=afdb; `afx list` shows the names")
    run.switch("-m", "--multirun", about="sweep values such as seed=1,2")
    run.switch("--cfg", about="only show the config")
    run.value("--from", "RUN", "repeat a stored run, or its config.yaml", dest="earlier")

    listing = command("list", "show experiments and plugins", "", "features", "decomposer tqwt")
    listing.value("kind", "KIND", "describe each of this kind in a line", nargs="?")
    listing.value("name", "NAME", "show this one's options", nargs="?")

    fetch = command("fetch", "download a dataset from PhysioNet", "cinc2017")
    fetch.add_argument("dataset", metavar="DATASET")
    fetch.value("--root", "DIR", "where to put it (default: $AFX_DATA/DATASET)")
    fetch.value("--mirror", "URL", "in place of https://physionet.org/files")

    plot = command("plot", "draw one record's way through an experiment", "100.hea experiment=zhou")
    plot.add_argument("path", type=Path, metavar="PATH")
    plot.overrides("experiment=zhou")
    plot.add_argument("-o", "--output", type=Path, metavar="FILE", help="a .png, .pdf or .svg")
    plot.value("--start", "S", "the first second shown", type=float, default=0.0)
    plot.value("--seconds", "S", "how much is shown", type=float, default=10.0)
    _add_reading(plot)

    detect = command("detect", "find AF in ECG files", "ecg.csv --fs 250 --html report.html")
    _add_recordings(detect)
    detect.switch("--beats", about="list the time of each beat")
    detect.outputs("also write a report page", formats=("table", "json", "csv"))
    detect.path("--annotations", "DIR", "also write WFDB annotations")
    detect.path("--labels", "FILE", "also write the calls to a label table")
    detect.value("--workers", "N", "processes (default: all cores, where that pays)", type=int)

    review = command("review", "read recordings in a browser and correct labels", "my_study")
    _add_recordings(review)
    review.path("--labels", "FILE", "default: labels.csv beside the recordings")
    review.value("--port", "N", "default: a free one", type=int, default=0)
    review.switch("--no-browser", about="only print the address")

    compare = command(
        "compare",
        "rank stored runs and test their differences",
        "--effects --html sweep.html",
        "--top 5 --metric f1 --paper paper",
    )
    compare.value("runs", "RUN", "runs or whole sweeps, by id (default: all)", nargs="*")
    compare.value("--experiment", "NAME", "an MLflow experiment", default="afx")
    compare.value("--where", "KEY=VALUE", "show only such runs", nargs="+", action="extend")
    compare.value("--top", "N", "show only the best", type=int)
    compare.value("--per", "KEY", "count --top for each value of an option, such as experiment")
    compare.value("--against", "RUN", "test against this baseline, and not against the best")
    compare.value("--metric", "NAME", "rank by it (default: the first that afx run prints)")
    compare.value("--metrics", "A,B", "the further columns, such as accuracy,ppv,f1")
    intervals = "bootstrap is the usual BCa interval, which needs many subjects"
    compare.add_argument(
        "--interval", choices=["cautious", "bootstrap"], default="cautious", help=intervals
    )
    compare.switch("--effects", about="also show which options mattered")
    compare.outputs("also write a page of figures")
    compare.path("--paper", "DIR", "also write tables, figures, methods and references")

    bench = command("bench", "rank a method among baselines on standard tests", "experiment=cosen")
    bench.overrides("experiment=mine")
    bench.value("--tracks", "A,B", "only these; `afx list track` shows them")
    bench.outputs("also write a page")

    stress = command("stress", "test a model under noise and other changes", "shipped dataset=afdb")
    stress.value("model", "MODEL", "shipped, runs:/ID, or a saved pipeline")
    stress.overrides("dataset=ptbxl")
    stress.value("--changes", "A,B", "only these; `afx list change` shows them")
    stress.outputs("also write a page of curves")

    explain = command(
        "explain",
        "show what a run got wrong, and what it relies on",
        "20cb5894 --html mistakes.html",
        "20cb5894 --by heart_rate",
    )
    explain.value("run", "RUN", "its id, the id's beginning, or runs:/ID")
    explain.outputs("write the page")
    explain.value("--by", "A,B", "print the metrics by these attributes, such as site")
    explain.value("--root", "DIR", "where the tested dataset has moved to")
    explain.switch("--no-importance", about="skip the features, which may need a refit")

    score = command("score", "score another program's calls", "calls.csv dataset=mitdb")
    score.value("calls", "CALLS", "a table, a folder of WFDB annotations, or JSON")
    score.overrides("dataset=mitdb")

    features = command("features", "write a feature table", "experiment=cosen --out table.csv")
    features.overrides("dataset=mitdb")
    features.path("--out", "FILE", "a .parquet or .csv", required=True)

    new = command("new-plugin", "start a plugin from a working example", "features my_entropy")
    new.value("kind", "KIND", "a kind of plugin, or `network`")
    new.add_argument("name", metavar="NAME")
    new.path("--dir", "DIR", "its folder (default: afx-NAME)")

    check = command("check", "test that a plugin keeps the rules", "features my_entropy")
    check.add_argument("kind", metavar="KIND")
    check.add_argument("name", metavar="NAME")
    check.add_argument("overrides", nargs="*", metavar="OPTION=VALUE")

    cache = command("cache", "show the size of the feature cache, or prune it", "--prune")
    cache.switch("--prune", about="remove what is old")
    cache.value("--days", "N", "old is unused for so long (default 30)", type=float, default=30)

    ui = command("ui", "browse the stored runs in MLflow's UI", "--port 5001")
    ui.add_argument("--port", type=int, default=5000)
    parser.epilog = _commands_by_job(commands.choices)
    return parser


def _commands_by_job(commands: Mapping[str, _Parser]) -> str:
    groups = (
        "\n".join([f"{job}:", *(f"  {name:<12}{commands[name].description}" for name in names)])
        for job, names in _JOBS.items()
    )
    return "\n\n".join([*groups, "Start with `afx run`. `afx COMMAND --help` has examples."])


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _grammar()
    # argparse stops collecting a list at the first flag; `run a=1 -m b=2` should work too.
    call, rest = parser.parse_known_args(arguments)
    collected = next((name for name in ("overrides", "paths", "runs") if name in call), None)
    if rest and (collected is None or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if collected:
        getattr(call, collected).extend(rest)
    return call
