"""A methods section in LaTeX, made from what the runs stored."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from itertools import chain
from typing import Any

from afx.evaluation.tables.exclusions import count_exclusions
from afx.io.run_format import Artifact
from afx.io.text_tables import counted
from afx.plugin.registry import AFX
from afx.reports.latex import escape
from afx.reports.paper.names import metric_words, words
from afx.reports.paper.plugin_text import PluginDescriber
from afx.runs.comparison.leaderboard import Leaderboard, Row
from afx.runs.config.experiments import read_comment_field
from afx.runs.stored import StoredRun

Config = Mapping[str, Any]
_MOST_REASONS = 4
_COUNTS = (
    "The test held {subjects:,.0f} subjects, {af_subjects:,.0f} of them with atrial fibrillation "
    "(AF), and {records:,.0f} of their records were judged."
)
_STAGES = {
    "augmenter": "training records were augmented by",
    "preprocessor": "the signal was prepared by",
    "beat_detector": "beats were found by the detector",
    "segmenter": "records were cut by the rule",
    "decomposer": "segments were decomposed by",
    "features": "the features were",
    "classifier": "the classifier was",
    "postprocessor": "its calls were smoothed by",
}


def methods_of(board: Leaderboard, names: Mapping[Row, str], describer: PluginDescriber) -> str:
    configs = {row: row.job.config if row.job.text(Artifact.CONFIG) else {} for row in board.rows}
    # Where a fitted model is ranked among trained methods, those tell the protocol.
    main = min(board.rows, key=lambda row: (not configs[row], not row.job.is_trained))
    paragraphs = {
        "Data": _data(main.job, configs[main], describer),
        "Exclusions": chain(_exclusions(names), _coverage(board)),
        "Methods": (_method(row, names[row], configs[row], describer) for row in board.rows),
        "Protocol": _protocol(main.job, names),
        "Statistics": _statistics(board, describer),
    }
    return "\n\n".join(
        "\n".join([rf"\paragraph{{{title}.}}", *lines]) for title, lines in paragraphs.items()
    )


def _data(job: StoredRun, config: Config, describer: PluginDescriber) -> Iterator[str]:
    if config.get("test_dataset"):
        yield f"The training data were: {describer.dataset(config['dataset'])}."
        yield f"The test data were: {describer.dataset(config['test_dataset'])}."
    elif config:
        yield f"The data were: {describer.dataset(config['dataset'])}."
    if job.simulated:
        yield "These data are simulated, so the figures say nothing about real patients."
    if "af_subjects" in job.metrics:
        yield _COUNTS.format_map(job.metrics)
    if job.caveats.model_labelled:
        yield "Some of the reference labels were made by a model, and were not reviewed."
    if config:
        classes = (_class(name, labels) for name, labels in config["task"]["classes"].items())
        yield escape(f"The classes were {_listed(list(classes))}, and AF was the positive one.")


def _class(name: str, labels: Sequence[str]) -> str:
    told = "AF" if name == "af" else name
    return told if list(labels) == [name] else f"{told} ({', '.join(labels)})"


def _exclusions(names: Mapping[Row, str]) -> Iterator[str]:
    alike: dict[str, list[str]] = {}
    for row, name in names.items():
        alike.setdefault(_left_out(row.job), []).append(name)
    for told, own in alike.items():
        yield escape(f"For {'every method' if len(alike) == 1 else _listed(own)}, {told}.")


def _coverage(board: Leaderboard) -> Iterator[str]:
    shares = [row.job.metrics["coverage"] for row in board.rows if "coverage" in row.job.metrics]
    if limits := sorted({f"{share:.3f}" for share in (min(shares), max(shares))} if shares else ()):
        yield f"The share of the annotated time that a method judged was {' to '.join(limits)}."


def _left_out(job: StoredRun) -> str:
    if "reason" not in (exclusions := job.table(Artifact.EXCLUSIONS)):
        return "the list of exclusions is lost"
    if (counts := count_exclusions(exclusions)).empty:
        return "no record or segment was excluded"
    told = [f"{counted(n, unit)} ({why})" for (unit, why), n in counts.head(_MOST_REASONS).items()]
    if rest := counts.iloc[_MOST_REASONS:].sum():
        told.append(f"{rest:,} records or segments for other reasons")
    return f"we excluded {_listed(told)}"


def _method(row: Row, name: str, config: Config, describer: PluginDescriber) -> str:
    job, title = row.job, rf"\textbf{{{escape(name)}}}"
    if not config:
        return f"{title}: its config is lost."
    if not job.is_trained:
        return f"{title} was not trained here. {_operating_point(config)}".strip()
    paper = read_comment_field(config["experiment"], "references").replace(",", " ").split()
    stages = ["beats were the annotated ones"] * (job.beats_used == "annotated")
    for kind, start in _STAGES.items():
        nodes = [config, *config["branches"].values()]
        is_used = kind != "beat_detector" or "detected" in job.beats_used
        if is_used and (told := describer.plugins(kind, [node.get(kind) for node in nodes])):
            stages.append(f"{start} {_listed(told)}")
    sentences = [f"{title}{describer.cite(*paper)}: {'; '.join(stages)}.", _operating_point(config)]
    if search := config.get("search"):
        sentences.append(
            escape(f"Inner folds of the training subjects chose among {_listed(search)}.")
        )
    if len(job.runs) > 1:
        sentences.append(f"Its figures are means over {len(job.runs)} seeds.")
    return " ".join(filter(None, sentences))


def _operating_point(config: Config) -> str:
    targets = {name: it for name, it in (config.get("operating_point") or {}).items() if it}
    return " ".join(
        f"Its threshold was set for a {name} of {target:g} on subjects other than the tested ones."
        for name, target in targets.items()
    )


def _protocol(main: StoredRun, names: Mapping[Row, str]) -> Iterator[str]:
    if main.protocol is None:
        yield "The methods were tested as they were, with no training."
    else:
        options = {
            key: _listed(it) if isinstance(it, tuple) else words(str(it))
            for key, it in asdict(main.protocol).items()
        }
        yield escape(f"The methods were tested {main.protocol.description.format(**options)}.")
        yield "Whatever is learnt from data was fitted on the training part alone."
    told: dict[str, list[str]] = {}
    for row, name in names.items():
        for caveat in _caveats(row.job):
            told.setdefault(caveat, []).append(name)
    for caveat, own in told.items():
        yield escape(f"For {'every method' if len(own) == len(names) else _listed(own)}, {caveat}.")
    if not told:
        yield "No subject was found in both training and test."


def _caveats(job: StoredRun) -> Iterator[str]:
    if job.leaks:
        yield "tested subjects also had a part in training, so the figures are too good"
    if job.beats_leak:
        yield "the beat detector had been trained on some of the tested subjects"
    if job.unknown_training:
        yield "it is not known whether tested subjects had a part in training"
    if job.old_scoring:
        yield f"the scoring is outdated: {job.old_scoring}"


def _statistics(board: Leaderboard, describer: PluginDescriber) -> Iterator[str]:
    yield "Sensitivity and specificity count segments, pooled over the folds."
    yield "AUROC compares segments within a fold."
    yield (
        r"Intervals are 95\,\%, from a Bayesian bootstrap over subjects with 2,000 draws, to which "
        "half a subject is added: the worst possible for one limit, and the best for the other."
    )
    if any(row.paired for row in board.rows):
        yield (
            f"Methods were ranked by {escape(metric_words(board.metric))}, and each was "
            "tested against the best by a paired, two-sided permutation test over subjects with "
            f"4,000 draws, with Holm's correction{describer.cite('holm1979')} for all pairs."
        )
    if board.corrected:
        yield (
            f"Corrected for having been chosen among {board.corrected.among}, by a bootstrap over "
            "subjects, the best method's figure is {:.3f} ({:.3f}--{:.3f}).".format(
                *board.corrected[:3]
            )
        )
    used = sorted({row.job.versions[AFX] for row in board.rows if AFX in row.job.versions})
    yield escape(
        f"All was computed with afx {_listed(used)}".strip()
        + ". Options that are not given had their defaults."
    )


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
