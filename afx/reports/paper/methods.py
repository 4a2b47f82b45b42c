"""A methods section in LaTeX, made from what the runs stored."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from itertools import chain

from afx.evaluation.tables.exclusions import count_exclusions
from afx.io.run_format import Artifact
from afx.io.text_tables import counted
from afx.reports.latex import escape
from afx.reports.paper.method_text import method_sentences
from afx.reports.paper.names import Names, by_method, method_key, method_title
from afx.reports.paper.plugin_text import PluginDescriber
from afx.reports.paper.statistics_text import statistics_sentences
from afx.reports.paper.words import VARIED, listed, option_words, value_words, words
from afx.runs.comparison.leaderboard import Leaderboard
from afx.runs.comparison.options import varying_options
from afx.runs.comparison.rows import Row
from afx.runs.config.experiments import read_comment_field
from afx.runs.stored import StoredRun

_MOST_REASONS = 4
_COUNTS = (
    "The test held {subjects:,.0f} subjects, {af_subjects:,.0f} of them with atrial fibrillation "
    "(AF), and {records:,.0f} of their records were judged."
)


def methods_of(board: Leaderboard, names: Names, describer: PluginDescriber) -> str:
    known = _with_config(board.rows)
    # Where a fitted model is ranked among trained methods, those tell the protocol.
    main = min(known or [board.rows[0].job], key=lambda job: not job.is_trained)
    methods = (
        "\n".join(_method(rows, board, names, describer)) for rows in by_method(board.rows).values()
    )
    paragraphs = {
        "Data": chain(_datasets(known, describer), _subjects(main), _task(main) if known else ()),
        "Exclusions": chain(_for_whom(names, _exclusions), _coverage(board)),
        "Methods": ["Options that are not listed were left unset.\n", "\n\n".join(methods)],
        "Protocol": chain(_protocol(main, names), _for_whom(names, _joined_leads)),
        "Statistics": statistics_sentences(board, names, describer),
    }
    return "\n\n".join(
        "\n".join([rf"\paragraph{{{title}.}}", *lines]) for title, lines in paragraphs.items()
    )


def _datasets(jobs: list[StoredRun], describer: PluginDescriber) -> Iterator[str]:
    apart = [job.config["dataset"] for job in jobs if job.tested_part != "dataset"]
    if apart:
        yield f"The training data were: {describer.plugins('dataset', apart)}."
    if jobs:
        tested = describer.plugins("dataset", [job.config[job.tested_part] for job in jobs])
        yield f"The {'test ' * bool(apart)}data were: {tested}."


def _data_options(job: StoredRun) -> list[tuple[str, str]]:
    options = job.options("dataset", "test_dataset").items()
    return sorted(item for item in options if not item[0].endswith((".root", ".exclude")))


def _with_config(rows: list[Row]) -> list[StoredRun]:
    return [row.job for row in rows if row.job.has_config]


def _subjects(job: StoredRun) -> Iterator[str]:
    if job.simulated:
        yield "These data are simulated, so the results say nothing about real patients."
    if "af_subjects" in job.metrics:
        yield _COUNTS.format_map(job.metrics)
    if job.caveats.model_labelled:
        yield "Some of the reference labels were made by a model, and were not reviewed."


def _task(job: StoredRun) -> Iterator[str]:
    task = job.config["task"]
    classes = [
        ("AF" if name == "af" else name) + f" ({', '.join(labels)})" * (labels != [name])
        for name, labels in task["classes"].items()
    ]
    yield escape(f"The classes were {listed(classes)}, and AF was the positive one.")
    if task.get("balanced"):
        yield "Every class was sampled down to the size of the smallest."
    for name, most in (task.get("sample") or {}).items():
        yield escape(f"At most {most:,} segments of the class {name} were sampled.")


def _for_whom(names: Names, statements: Callable[[StoredRun], Iterable[str]]) -> Iterator[str]:
    """Makes each statement once, naming the methods or the runs that it holds for."""
    holds_for: dict[str, list[Row]] = {}
    for row in names:
        for statement in statements(row.job):
            holds_for.setdefault(statement, []).append(row)
    methods = by_method(list(names))
    for statement, rows in holds_for.items():
        whom = []
        for key, own in by_method(rows).items():
            is_whole = len(own) == len(methods[key]) > 1
            whom += [method_title(own[0].job)] if is_whole else [names[row] for row in own]
        yield escape(
            f"For {'every method' if len(rows) == len(names) else listed(whom)}, {statement}."
        )


def _exclusions(job: StoredRun) -> Iterator[str]:
    for part in ("dataset", "test_dataset") if job.has_config else ():
        if excluded := (job.config.get(part) or {}).get("exclude"):
            records = f"{counted(len(excluded), 'record')} of {job.params[part]}"
            yield f"we excluded {records} beforehand: {value_words(excluded)}"
    if "reason" not in (exclusions := job.table(Artifact.EXCLUSIONS)):
        yield "the list of exclusions is lost"
    elif (counts := count_exclusions(exclusions)).empty:
        yield "every segment of the chosen records was used"
    else:
        main = counts.head(_MOST_REASONS).items()
        told = [f"{counted(count, unit)} ({why})" for (unit, why), count in main]
        if rest := counts.iloc[_MOST_REASONS:].sum():
            told.append(f"{rest:,} records or segments for other reasons")
        yield f"we excluded {listed(told)}"


def _joined_leads(job: StoredRun) -> Iterator[str]:
    if job.has_config and job.config.get("join_leads"):
        yield "up to three leads of each record were judged, and their probabilities averaged"


def _coverage(board: Leaderboard) -> Iterator[str]:
    shares = [row.job.metrics["coverage"] for row in board.rows if "coverage" in row.job.metrics]
    if limits := sorted({f"{share:.3f}" for share in (min(shares), max(shares))} if shares else ()):
        yield f"The share of the annotated time that a method judged was {' to '.join(limits)}."


def _method(
    rows: list[Row], board: Leaderboard, names: Names, describer: PluginDescriber
) -> Iterator[str]:
    first, jobs = rows[0].job, _with_config(rows)
    title = names[rows[0]] if len(rows) == 1 else method_title(first)
    sources = read_comment_field(first.params.get("experiment", ""), "references")
    yield rf"\textbf{{{escape(title)}}}{describer.cite(*sources.replace(',', ' ').split())}."
    if lost := [names[row] for row in rows if not row.job.has_config]:
        yield escape(f"The config of {listed(lost)} is lost.")
    if jobs:
        # Where methods met the data differently, as in different leads, each tells its own way.
        if len({repr(_data_options(job)) for job in _with_config(board.rows)}) > 1:
            yield from _datasets(jobs, describer)
        yield from method_sentences(jobs, describer)
    if any(varying_options([row.job for row in rows]).values()):
        yield f"Its {len(rows)} runs are listed in a table, with the options that were {VARIED}."
    elif len(rows) > 1:
        yield escape(f"Its runs are {listed([names[row] for row in rows])}.")
    yield from _tried(rows, board)


def _tried(rows: list[Row], board: Leaderboard) -> Iterator[str]:
    key = method_key(rows[0].job)
    if (compared := len(by_method(board.pool)[key])) > len(rows):
        yield f"In all, {compared} runs of it were compared on these data."
    if unnamed := sum(method_key(job) == key for job in board.unnamed_rivals):
        yield f"The statistics do not allow for {counted(unnamed, 'further run')} of its sweep."


def _protocol(main: StoredRun, names: Names) -> Iterator[str]:
    if not main.is_trained or main.protocol is None:
        yield "The methods were tested as they were, with no training."
    else:
        options, description = asdict(main.protocol), main.protocol.description
        how = description.format(**{key: words(value_words(it)) for key, it in options.items()})
        further = ", ".join(
            option_words(key, value)
            for key, value in options.items()
            if f"{{{key}}}" not in description and key != "train_share" and value
        )
        yield escape(f"The methods were tested {how}" + f" ({further})" * bool(further) + ".")
        yield "Whatever is learnt from data was fitted on the training part alone."
    yield from list(_for_whom(names, _caveats)) or [
        "No subject was found in both training and test."
    ]


def _caveats(job: StoredRun) -> Iterator[str]:
    if job.leaks:
        yield "tested subjects also had a part in training, so the results are too good"
    if job.beats_leak:
        yield "the beat detector had been trained on some of the tested subjects"
    if job.unknown_training:
        yield "it is not known whether tested subjects had a part in training"
    if job.old_scoring:
        yield f"the scoring is outdated: {job.old_scoring}"
