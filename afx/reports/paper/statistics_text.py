"""The paragraph on the statistics, with their references."""

from collections.abc import Iterator

from afx.evaluation.comparing import bootstrap
from afx.evaluation.comparing.paired import PERMUTATIONS
from afx.evaluation.metrics import intervals
from afx.io.text_tables import with_interval
from afx.plugin.registry import AFX
from afx.reports.latex import escape
from afx.reports.paper.names import Names
from afx.reports.paper.plugin_text import PluginDescriber
from afx.reports.paper.words import listed, metric_words
from afx.runs.comparison.leaderboard import Leaderboard


def statistics_sentences(
    board: Leaderboard, names: Names, describer: PluginDescriber
) -> Iterator[str]:
    yield "Metrics of segments, such as sensitivity and specificity, are pooled over the folds."
    yield "AUROC compares segments within a fold, and an ROC curve is a mean over the folds."
    yield from _intervals(board, describer)
    yield from _tests(board, names, describer)
    if len(board.pool) > len(board.rows):
        yield f"The table shows {len(board.rows)} of the {len(board.pool)} runs that were compared."
    if board.corrected:
        metric = escape(metric_words(board.metric))
        yield (
            f"Corrected for having been chosen among {len(board.pool)} runs, by a bootstrap over "
            f"subjects{describer.cite('tsamardinos2018')}, the {metric} "
            f"of {escape(names[board.rows[0]])} is "
            f"{with_interval(*board.corrected[:3]).replace('-', '--')}."
        )
    used = sorted({row.job.versions[AFX] for row in board.rows if AFX in row.job.versions})
    yield escape(f"All was computed with afx {listed(used)}".strip() + ".")


def _intervals(board: Leaderboard, describer: PluginDescriber) -> Iterator[str]:
    if board.request.interval == "bootstrap":
        yield (
            r"Intervals are 95\,\%, from the bias-corrected and accelerated (BCa) bootstrap"
            f"{describer.cite('efron1987')} over subjects, with {bootstrap.DRAWS:,} draws."
        )
        return
    yield (
        rf"Intervals are 95\,\%, from a Bayesian bootstrap{describer.cite('rubin1981')} over "
        f"subjects with {intervals.DRAWS:,} draws, to which half a subject is added: one in whom "
        "every call is wrong for the worse limit, and one in whom all are right for the better."
    )
    if any(metric.startswith("episode_") for metric in board.reported_metrics):
        yield "For shares of episodes, that subject is as large as that of a typical episode."
    if any(metric.startswith("false_episodes") for metric in board.reported_metrics):
        yield (
            "A rate has no worst case, so for false episodes that subject has a multiple of the "
            "most that any tested subject had, and at least two. The multiple is 250 divided by "
            "the number of subjects, but between 2 and 10."
        )


def _tests(board: Leaderboard, names: Names, describer: PluginDescriber) -> Iterator[str]:
    if not any(row.paired for row in board.rows):
        return
    rival, family = escape(names[board.reference]), f"all pairs of the {len(board.pool)} runs"
    if board.baseline:
        family = f"the {len(board.pool) - 1} runs that were tested against it"
    yield (
        f"Methods were ranked by {escape(metric_words(board.metric))}, and each was tested against "
        f"{rival} by a paired, two-sided permutation test over subjects, with {PERMUTATIONS:,} "
        "permutations. The interval of a difference inverts that test, by random halves of the "
        f"subjects{describer.cite('hartigan1969')}."
    )
    if len(board.pool) > 2:
        yield (
            f"The p values, but not those intervals, are adjusted for {family}, by the step-down "
            f"method of Westfall and Young{describer.cite('westfall1993')}."
        )
