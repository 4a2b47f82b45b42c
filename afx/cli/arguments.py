"""The command line's grammar."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"afx: error: {message} (see `{self.prog} --help`)\n")


def _add_config_dir(command: argparse.ArgumentParser) -> None:
    about = "a folder with your own experiment/*.yaml"
    command.add_argument("--config-dir", type=Path, metavar="DIR", help=about)


def _add_reading(command: argparse.ArgumentParser) -> None:
    command.add_argument("--fs", type=float, metavar="HZ", help="the sampling rate")
    command.add_argument("--lead", metavar="NAME", help="the ECG's channel, or its number from 0")
    command.add_argument(
        "--kind",
        choices=["signal", "intervals", "beats"],
        help="what a column of numbers holds: samples, RR intervals or the times of beats",
    )
    command.add_argument(
        "--time", metavar="COLUMN", help="a table's column of times, its number from 0, or none"
    )


def _add_recordings(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "paths", nargs="+", metavar="PATH", help="files, folders, or FILE#2 for one recording"
    )
    command.add_argument(
        "--model",
        metavar="URI",
        help="shipped, runs:/ID, models:/NAME/1, or a saved pipeline's path",
    )
    _add_reading(command)


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="afx", description="Experiments in detecting atrial fibrillation.")
    parser.add_argument("--version", action="version", version=f"afx {version('afx-ecg')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose)

    run = command("run", "evaluate an experiment and log it to MLflow")
    run.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="such as dataset=mitdb")
    run.add_argument("-m", "--multirun", action="store_true", help="sweep values such as seed=1,2")
    run.add_argument("--cfg", action="store_true", help="only show the config")
    run.add_argument(
        "--from", dest="earlier", metavar="RUN", help="repeat a stored run, or its config.yaml"
    )
    _add_config_dir(run)

    listing = command("list", "show plugins and experiments, or one's options")
    listing.add_argument("kind", nargs="?", metavar="KIND")
    listing.add_argument("name", nargs="?", metavar="NAME")

    fetch = command("fetch", "download a dataset from PhysioNet")
    fetch.add_argument("dataset", metavar="DATASET")
    fetch.add_argument("--root", metavar="DIR", help="where to put it (default: $AFX_DATA/DATASET)")
    fetch.add_argument("--mirror", metavar="URL", help="in place of https://physionet.org/files")

    plot = command("plot", "draw one record's way through an experiment")
    plot.add_argument("path", type=Path, metavar="PATH")
    plot.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="such as experiment=zhou")
    plot.add_argument("-o", "--output", type=Path, metavar="FILE", help="a .png, .pdf or .svg")
    plot.add_argument(
        "--start", type=float, default=0.0, metavar="S", help="the first second shown"
    )
    plot.add_argument("--seconds", type=float, default=10.0, metavar="S", help="how much is shown")
    _add_config_dir(plot)
    _add_reading(plot)

    detect = command("detect", "find AF in ECG files")
    _add_recordings(detect)
    detect.add_argument("--beats", action="store_true", help="list the time of each beat")
    detect.add_argument("--format", choices=["table", "json", "csv"], default="table")
    detect.add_argument("--html", type=Path, metavar="FILE", help="also write a report page")
    detect.add_argument(
        "--annotations", type=Path, metavar="DIR", help="also write WFDB annotations"
    )
    detect.add_argument(
        "--labels", type=Path, metavar="FILE", help="also write the calls to a label table"
    )
    detect.add_argument(
        "--workers", type=int, metavar="N", help="processes (default: all cores, where that pays)"
    )

    review = command("review", "open a page to read recordings and correct their labels")
    _add_recordings(review)
    review.add_argument(
        "--labels", type=Path, metavar="FILE", help="default: labels.csv beside the recordings"
    )
    review.add_argument("--port", type=int, default=0, metavar="N", help="default: a free one")
    review.add_argument("--no-browser", action="store_true", help="only print the address")

    compare = command("compare", "rank stored runs and test their differences")
    compare.add_argument("--experiment", default="afx", metavar="NAME", help="an MLflow experiment")
    compare.add_argument("--metric", metavar="NAME", help="default: the first that afx run prints")
    compare.add_argument("--format", choices=["table", "json", "csv", "latex"], default="table")
    compare.add_argument("--html", type=Path, metavar="FILE", help="also write a page of figures")
    compare.add_argument(
        "--paper",
        type=Path,
        metavar="DIR",
        help="also write tables, figures, methods and references",
    )

    bench = command("bench", "place a method among the baselines on the standard tracks")
    bench.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="such as experiment=mine")
    bench.add_argument("--tracks", metavar="A,B", help="only these; `afx list track` shows them")
    bench.add_argument("--format", choices=["table", "json", "csv", "latex"], default="table")
    bench.add_argument("--html", type=Path, metavar="FILE", help="also write a page")
    _add_config_dir(bench)

    stress = command("stress", "test a fitted model under changes that leave the rhythm as it is")
    stress.add_argument("model", metavar="MODEL", help="shipped, runs:/ID, or a saved pipeline")
    stress.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="such as dataset=ptbxl")
    stress.add_argument("--changes", metavar="A,B", help="only these; `afx list change` shows them")
    stress.add_argument("--format", choices=["table", "json", "csv", "latex"], default="table")
    stress.add_argument("--html", type=Path, metavar="FILE", help="also write a page of curves")
    _add_config_dir(stress)

    explain = command("explain", "show what a run got wrong, and what it relies on")
    explain.add_argument("run", metavar="RUN", help="its id, the id's beginning, or runs:/ID")
    explain.add_argument("--html", type=Path, metavar="FILE", help="write the page")
    explain.add_argument(
        "--by", metavar="A,B", help="print figures by these attributes, such as site"
    )
    explain.add_argument("--format", choices=["table", "json", "csv", "latex"], default="table")
    explain.add_argument("--root", metavar="DIR", help="where the tested dataset has moved to")
    explain.add_argument(
        "--no-importance", action="store_true", help="skip the features, which may need a refit"
    )

    score = command("score", "score another program's calls as an ordinary run")
    score.add_argument(
        "calls", metavar="CALLS", help="a table, a folder of WFDB annotations, or JSON"
    )
    score.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="such as dataset=mitdb")
    _add_config_dir(score)

    features = command("features", "write an experiment's feature table")
    features.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="such as dataset=mitdb")
    features.add_argument(
        "--out", type=Path, metavar="FILE", required=True, help="a .parquet or .csv"
    )
    _add_config_dir(features)

    new = command("new-plugin", "write an installable package with a working example")
    new.add_argument("kind", metavar="KIND", help="a kind of plugin, or `network`")
    new.add_argument("name", metavar="NAME")
    new.add_argument("--dir", type=Path, metavar="DIR", help="its folder (default: afx-NAME)")

    check = command("check", "test that a plugin keeps the rules of its kind")
    check.add_argument("kind", metavar="KIND")
    check.add_argument("name", metavar="NAME")
    check.add_argument("overrides", nargs="*", metavar="OPTION=VALUE")

    cache = command("cache", "show the size of the feature cache, or prune it")
    cache.add_argument("--prune", action="store_true", help="remove what is old")
    cache.add_argument(
        "--days", type=float, default=30, metavar="N", help="old is unused for so long (default 30)"
    )

    ui = command("ui", "open MLflow's UI on the store in use")
    ui.add_argument("--port", type=int, default=5000)

    # argparse stops collecting a list at the first flag; `run a=1 -m b=2` should work too.
    call, rest = parser.parse_known_args(arguments)
    collected = next((name for name in ("overrides", "paths") if name in call), None)
    if rest and (collected is None or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if collected:
        getattr(call, collected).extend(rest)
    return call
