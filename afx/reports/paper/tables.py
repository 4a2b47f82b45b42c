"""A paper's tables: the results, what differs between runs, the folds, and the features."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from afx.errors import AfxError
from afx.evaluation.metrics.definitions import needs_reference, needs_scores, values_of
from afx.evaluation.outcome import Outcome
from afx.io.run_format import Artifact
from afx.io.text_tables import first_few, with_interval
from afx.reports.comparison.tables import paired_cells, paired_fields
from afx.reports.latex import latex_table
from afx.reports.paper.names import Names, by_method, method_title
from afx.reports.paper.words import listed, metric_name, metric_words, value_words, words
from afx.runs.comparison.leaderboard import Leaderboard
from afx.runs.comparison.options import typed, varying_options
from afx.runs.comparison.rows import Row

_OF_EACH_FOLD = ("accuracy", "sensitivity", "specificity")
# So many intervals fit across a page, beside a name and a test.
_MOST_METRICS = 6


class PaperTable(NamedTuple):
    """One kind of table, as LaTeX and as unrounded numbers. Both are empty if no run suits it."""

    latex: list[str]
    numbers: pd.DataFrame


def results_table(board: Leaderboard, names: Names, title: str) -> PaperTable:
    """Tabulates each run's metrics and its test. Metrics that do not fit go to further tables."""
    metrics, latex = board.reported_metrics, []
    for start in range(0, len(metrics) or 1, _MOST_METRICS):
        own = metrics[start : start + _MOST_METRICS]
        is_tested = start == 0 and any(row.paired for row in names)
        rows = [["Method", *map(metric_name, own), *["Difference", "p"] * is_tested]]
        for row, name in names.items():
            # Without spaces, the limits of a difference stay on one line.
            test = [cell.replace(" to ", ",") for cell in paired_cells(row)] * is_tested
            rows.append([name, *(with_interval(*row.job.estimate(it)) for it in own), *test])
        caption = f"{title}, continued." if start else " ".join(_caption(board, names, title))
        latex.append(latex_table(rows, caption, wrapping=range(len(rows[0]))))
    return PaperTable(latex, pd.DataFrame([_numbers(*it, metrics) for it in names.items()]))


def _caption(board: Leaderboard, names: Names, title: str) -> Iterator[str]:
    kind = "BCa bootstrap " * (board.request.interval == "bootstrap")
    yield f"{title}. Brackets hold 95 % {kind}intervals over subjects."
    if any(row.paired for row in names):
        yield f"The difference is in {metric_words(board.metric)}, from {names[board.reference]}."
        if len(board.pool) > 2:
            yield "Its p, but not its interval, is adjusted for the other comparisons."
    by_rank = {f"#{row.rank}": name for row, name in names.items()}
    for caveat in board.caveats:
        yield re.sub(r"#\d+", lambda rank: by_rank.get(rank[0], rank[0]), f"{caveat.fact}.")


def _numbers(row: Row, name: str, metrics: list[str]) -> dict[str, object]:
    numbers = {
        metric + side: number
        for metric in metrics
        for side, number in zip(("", "_low", "_high"), row.job.estimate(metric), strict=True)
    }
    about = {it: row.job.metrics.get(it, math.nan) for it in ("subjects", "af_subjects")}
    return {"method": name, **numbers, **paired_fields(row), **about, "run_id": row.job.id}


def variants_table(names: Names) -> PaperTable:
    """Tabulates what differs between the runs of each method that has several."""
    latex, records = [], []
    for rows in by_method(list(names)).values():
        varying = varying_options([row.job for row in rows])
        if keys := list(dict.fromkeys(key for own in varying.values() for key in own)):
            table = [["Run", *(words(key.replace(".", " ")) for key in keys)]]
            for row in rows:
                own = {key: typed(value) for key, value in varying[row.job].items()}
                table.append([names[row], *(value_words(own.get(key, "")) for key in keys)])
                records.append({"run": names[row], **own})
            caption = f"What differs between the runs of {method_title(rows[0].job)}."
            latex.append(latex_table(table, caption, range(len(table[0]))))
    return PaperTable(latex, pd.DataFrame(records))


def folds_table(board: Leaderboard, names: Names, title: str) -> PaperTable:
    """Tabulates the metrics of segments in each fold, with their mean and standard deviation."""
    wanted = [*(board.request.metrics or _OF_EACH_FOLD), board.metric]
    metrics = [metric for metric in board.defined(wanted) if not needs_reference(metric)]
    numbers = pd.DataFrame([it for row, name in names.items() for it in _folds(row, name, metrics)])
    if numbers.empty:
        return PaperTable([], numbers)
    rows = [["Method", "Fold", "Subjects", *map(metric_name, metrics)]]
    for name, own in numbers.groupby("run", sort=False):
        for place, fold in enumerate(own.to_dict("records")):
            about = [name * (place == 0), str(fold["fold"]), str(fold["subjects"])]
            rows.append([*about, *(with_interval(fold[metric]) for metric in metrics)])
        spreads = (
            f"{with_interval(own[it].mean())} ({with_interval(own[it].std())})" for it in metrics
        )
        rows.append(["", "Mean (SD)", "", *spreads])
    caption = (
        f"{title}, in each fold. The mean weighs the folds alike, and so may differ from the "
        "pooled value."
    )
    caption += " Of several seeds, the first is shown." * any(row.job.repeats for row in names)
    return PaperTable([latex_table(rows, caption, _wrapping(rows))], numbers)


def _folds(row: Row, name: str, metrics: list[str]) -> Iterator[dict[str, object]]:
    with suppress(AfxError):  # The board's notes say why.
        outcome = row.job.runs[0].read_outcome(with_scores=any(map(needs_scores, metrics)))
        folds = outcome.predictions.groupby("fold")
        for fold, own in folds if metrics and folds.ngroups > 1 else ():
            tallies = Outcome(own, None).tallies_for(metrics)
            values = values_of(tallies)
            about = {"run": name, "fold": fold + 1, "subjects": len(tallies.subjects)}
            yield about | {metric: values.get(metric, math.nan) for metric in metrics}


def features_table(names: Names) -> PaperTable:
    """Tabulates each feature's mean and SD by class, once for runs whose features are the same."""
    alike: dict[str, list[Row]] = {}
    for row in names:
        if "mean_af" in (text := row.job.text(Artifact.FEATURE_TESTS) or "").partition("\n")[0]:
            alike.setdefault(text, []).append(row)
    owners = {listed([names[row] for row in rows]): rows[0].job for rows in alike.values()}
    if not owners:
        return PaperTable([], pd.DataFrame())
    tables = {name: job.table(Artifact.FEATURE_TESTS) for name, job in owners.items()}
    numbers = pd.concat(tables, names=["run"]).reset_index("run")
    classes = [column.removeprefix("mean_") for column in numbers if column.startswith("mean_")]
    rows = [["Method", "Feature", *("AF" if it == "af" else it for it in classes), "p"]]
    for place, it in zip(numbers.index, numbers.to_dict("records"), strict=True):
        moments = (f"{it[f'mean_{name}']:.4g} ({it[f'sd_{name}']:.3g})" for name in classes)
        p = "<1e-300" if it["kruskal_p"] < 1e-300 else f"{it['kruskal_p']:.2g}"
        cells = [cell.replace("nan", "n/a") for cell in (*moments, p)]
        rows.append([it["run"] * (place == 0), it["feature"], *cells])
    caption = (
        "Each feature's mean (SD) in each class, with the p of the Kruskal-Wallis test, on up to "
        "50,000 segments of the training data. The test treats segments as independent, "
        "although those of one subject are not, so p is too small."
    )
    return PaperTable([latex_table(rows, caption, _wrapping(rows))], numbers)


def _wrapping(rows: list[list[str]]) -> range:
    """The columns that may break their lines: the names and, if there are many, the numbers too."""
    return range(len(rows[0]) if len(rows[0]) > _MOST_METRICS + 1 else 1)


def notes_on_features(names: Names) -> list[str]:
    """Names the runs whose release stored their features' tests, but not their means."""
    heads = {row: (row.job.text(Artifact.FEATURE_TESTS) or "").partition("\n")[0] for row in names}
    old = [row.job.id[:8] for row, it in heads.items() if "kruskal_p" in it and "mean_af" not in it]
    told = f"The table of features lacks the runs {first_few(old, 5)}, which stored no means"
    return [f"{told}; repeat them with `afx run --from`"] * bool(old)
