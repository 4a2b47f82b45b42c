"""The effects of a sweep's options as text, LaTeX and rows for programs."""

import math
from typing import Any

import pandas as pd

from afx.evaluation.comparing.effects import Effect, Level
from afx.evaluation.metrics.definitions import lower_is_better
from afx.io.run_format import TEST
from afx.io.text_tables import columns, first_few, paragraphs, with_interval, without_nan
from afx.reports.latex import latex_table
from afx.runs.comparison.effects import SweepEffects
from afx.runs.comparison.leaderboard import Leaderboard

_COLUMNS = ["option", "value", "mean", "importance", "runs", "metric", "group"]


def metric_title(found: SweepEffects) -> str:
    return f"{'validation ' * (found.part != TEST)}{found.metric}"


def heading(found: SweepEffects) -> str:
    runs = f"{len(found.scores)} runs of {first_few(found.methods, 3)}"
    return f"Which options mattered for {metric_title(found)}, over {runs}"


def share_text(share: float) -> str:
    if math.isnan(share):
        return "n/a"
    return "<1 %" if 0 < share < 0.005 else f"{100 * share:.0f} %"


def notes(found: SweepEffects | None) -> list[str]:
    if found is None:
        return ["No option varies among these runs, so there are no effects to show."]
    return found.notes


def remarks(found: SweepEffects) -> list[str]:
    """Says how large the variation is, and how much of it no single option explains."""
    low, high = (with_interval(it) for it in (found.scores.min(), found.scores.max()))
    line = f"The runs range from {low} to {high}."
    rest = 1 - sum(effect.importance for effect in found.effects)
    if rest >= 0.005 and found.scores.min() < found.scores.max():
        line += (
            f" The other {share_text(rest)} of the variation is the options' interplay, and noise."
        )
    return [line, *found.notes]


def cells(found: SweepEffects) -> list[list[str]]:
    table = [["option", "share of the variation", "value", "mean", "runs"]]
    for effect in found.effects:
        for level in effect.levels:
            about = [effect.option, share_text(effect.importance)]
            numbers = [str(level.value), with_interval(level.mean), str(level.runs)]
            table.append([*(about if level is effect.levels[0] else ["", ""]), *numbers])
    return table


def as_text(found: SweepEffects | None) -> str:
    if found is None:
        return "\n".join(notes(found))
    return _titled(found, cells(found))


def _titled(found: SweepEffects, table: list[list[str]]) -> str:
    parts = paragraphs(f"{heading(found)}:"), columns(table), paragraphs(*remarks(found))
    return "\n".join(parts)


def in_brief(found: SweepEffects) -> str:
    """A line for each option, with its best and its worst value."""

    def line(effect: Effect) -> list[str]:
        ranked = sorted(effect.levels, key=lambda level: level.mean)
        best, *_, worst = ranked if lower_is_better(found.metric) else ranked[::-1]
        return [effect.option, share_text(effect.importance), _level_text(best), _level_text(worst)]

    head = ["option", "share of the variation", "best value (mean)", "worst value (mean)"]
    return _titled(found, [head, *map(line, found.effects)])


def _level_text(level: Level) -> str:
    return f"{level.value} ({with_interval(level.mean)})"


def as_latex(found: SweepEffects) -> str:
    return latex_table(cells(found), " ".join([f"{heading(found)}.", *remarks(found)]))


def records(found: SweepEffects | None) -> list[dict[str, Any]]:
    return [
        without_nan({"option": effect.option, **level._asdict(), "importance": effect.importance})
        for effect in (found.effects if found else ())
        for level in effect.levels
    ]


def as_table(boards: list[Leaderboard]) -> pd.DataFrame:
    rows = [
        record | {"metric": board.metric, "group": number}
        for number, board in enumerate(boards, 1)
        for record in records(board.effects)
    ]
    # As objects, or a whole number would become a float beside another option's fractions.
    table = pd.DataFrame(rows, columns=_COLUMNS, dtype=object)
    return table.astype({"mean": float, "importance": float, "runs": int, "group": int})
