"""The charts that show which options of a sweep mattered, each as an image's source."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from afx.data.arrays import Array
from afx.evaluation.comparing.effects import Effect, is_wide
from afx.evaluation.metrics.definitions import lower_is_better
from afx.io.text_tables import with_interval
from afx.reports.comparison.effect_tables import share_text
from afx.reports.style import BLUE, RED, figure, image_uri
from afx.runs.comparison.effects import SweepEffects

_PANELS_ACROSS = 4
_MOST_TICKS = 14
# More would not leave room for their names. The page says so.
MOST_AXES = 8


def draw_effects(found: SweepEffects) -> str:
    """Draws a panel for each option: every run as a dot, and the mean of each value."""
    across = min(_PANELS_ACROSS, len(found.effects))
    down = math.ceil(len(found.effects) / across)
    with figure(max(6, 2.9 * across), 2.9 * down + 0.5) as page:
        grid = page.subplots(down, across, sharey=True, squeeze=False).ravel()
        for axes, effect in zip(grid, found.effects, strict=False):
            _draw_effect(axes, effect, found.scores)
        for axes in grid[len(found.effects) :]:
            axes.set_axis_off()
        page.supylabel(found.metric, fontsize=9)
        page.legend(*grid[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
        return image_uri(page)


def _draw_effect(axes: Axes, effect: Effect, scores: Array) -> None:
    has_it, places = effect.level_of_run >= 0, range(len(effect.levels))
    if effect.numbers is None:
        # Spread sideways, so that runs of equal results do not hide each other.
        x = effect.level_of_run + np.random.default_rng(0).uniform(-0.2, 0.2, len(scores))
        centres, labels = list(map(float, places)), _labels(effect)
        axes.set_xticks(places, labels)
        if sum(map(len, labels)) > 28:
            axes.set_xticks(places, labels, rotation=35, ha="right", rotation_mode="anchor")
        axes.set_xlim(-0.5, len(places) - 0.5)
    else:
        x = effect.numbers
        centres = [float(np.median(x[effect.level_of_run == place])) for place in places]
        axes.set_xscale("log" if is_wide(x) else "linear")
    axes.plot(x[has_it], scores[has_it], "o", color=BLUE, alpha=0.4, ms=3.5, mew=0, label="a run")
    means = [level.mean for level in effect.levels]
    is_ordered = effect.numbers is not None or isinstance(effect.levels[0].value, int | float)
    axes.plot(centres, means, "D-" if is_ordered else "D", color=RED, ms=5, label="mean")
    share = f"{share_text(effect.importance)} of the variation"
    share = "share not known" if math.isnan(effect.importance) else share
    axes.set_title(f"{_wrapped(effect.option, 30)}\n{share}")


def draw_heat_map(found: SweepEffects) -> str:
    """Draws the mean metric for each pair of values of the two options that matter most."""
    down, across = found.effects[:2]
    means = np.full((len(down.levels), len(across.levels)), np.nan)
    for row, column in np.ndindex(means.shape):
        own = found.scores[(down.level_of_run == row) & (across.level_of_run == column)]
        means[row, column] = own.mean() if len(own) else np.nan
    rows, columns = (min(size, _MOST_TICKS) for size in means.shape)
    with figure(3.4 + 0.9 * max(columns, 3), 2 + 0.4 * max(rows, 3)) as page:
        axes = page.subplots()
        image = axes.imshow(means, cmap=_colours(found), aspect="auto", origin="lower")
        for (row, column), mean in np.ndenumerate(means) if max(means.shape) <= _MOST_TICKS else ():
            text = "not run" if np.isnan(mean) else with_interval(mean)
            is_dark = not np.isnan(mean) and np.mean(image.to_rgba(np.array([mean]))[0, :3]) < 0.45
            axes.text(column, row, text, ha="center", va="center", color="w" if is_dark else "k")
        axes.set_yticks(range(len(down.levels)), _labels(down))
        slant = 90 * (max(map(len, _labels(across))) > 12)
        axes.set_xticks(range(len(across.levels)), _labels(across), rotation=slant)
        axes.set(xlabel=across.option, ylabel=down.option, title=f"Mean {found.metric}")
        page.colorbar(image)
        return image_uri(page)


def draw_parallel_coordinates(found: SweepEffects) -> str:
    """Draws each run as a line through its options' values, coloured by its metric."""
    effects = found.effects[:MOST_AXES][::-1]
    worst_first = np.argsort(found.scores * (-1 if lower_is_better(found.metric) else 1))
    heights = np.column_stack([*map(_heights, effects), _unit(found.scores)])[worst_first]
    with figure(max(7, 2.6 + 1.5 * len(effects)), 4.2) as page:
        axes = page.subplots()
        paths = [np.column_stack([range(len(run)), run]) for run in heights]
        lines = LineCollection(paths, cmap=_colours(found), linewidths=1.1, alpha=0.75)
        lines.set_array(found.scores[worst_first])
        axes.add_collection(lines)
        for place, effect in enumerate(effects):
            axes.axvline(place, color="0.3", linewidth=0.8)
            for height, label in _ticks(effect):
                box = {"facecolor": "w", "edgecolor": "none", "alpha": 0.85, "pad": 1}
                axes.text(place - 0.04, height, label, ha="right", va="center", bbox=box)
        names = [_wrapped(effect.option, 16) for effect in effects]
        axes.set_xticks(range(len(effects) + 1), [*names, ""])
        axes.set(xlim=(-0.7, len(effects)), ylim=(-0.05, 1.05), yticks=[])
        axes.spines[:].set_visible(False)
        # The colour bar is the last axis: each line ends at its metric.
        page.colorbar(lines, axes.inset_axes((1, 0.05 / 1.1, 0.02, 1 / 1.1)), label=found.metric)
        return image_uri(page)


def _heights(effect: Effect) -> Array:
    """Places each run on an option's axis, from 0 to 1. Those that lack it get the lowest place."""
    lacking = int((effect.level_of_run < 0).any())
    if effect.numbers is not None:
        own = _unit(np.log(effect.numbers) if is_wide(effect.numbers) else effect.numbers)
        return np.nan_to_num(own * (1 - 0.15 * lacking) + 0.15 * lacking)
    spread = np.random.default_rng(0).uniform(-0.02, 0.02, len(effect.level_of_run))
    return np.asarray((effect.level_of_run + lacking) / (len(effect.levels) - 1 + lacking) + spread)


def _ticks(effect: Effect) -> list[tuple[float, str]]:
    heights, lacks_it = _heights(effect), effect.level_of_run < 0
    if effect.numbers is None:
        places = (heights[effect.level_of_run == it].mean() for it in range(len(effect.levels)))
        ticks = list(zip(places, _labels(effect), strict=True))
    else:
        ends = np.nanargmin(effect.numbers), np.nanargmax(effect.numbers)
        ticks = [(heights[run], f"{effect.numbers[run]:.4g}") for run in ends]
    return ticks + [(0.0, "not used")] * bool(lacks_it.any())


def draw_progress(found: SweepEffects) -> str:
    """Draws a search's trials in their order, with the best so far."""
    trials = np.arange(1, len(found.scores) + 1)
    better = np.minimum if lower_is_better(found.metric) else np.maximum
    with figure(8, 3) as page:
        axes = page.subplots()
        axes.plot(trials, found.scores, "o", color=BLUE, alpha=0.6, ms=4, mew=0, label="a trial")
        axes.step(
            trials, better.accumulate(found.scores), where="post", color=RED, label="best so far"
        )
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set(xlabel="Trials, in the order in which they ran", ylabel=found.metric)
        page.legend(loc="outside upper right", ncols=2)
        return image_uri(page)


def _labels(effect: Effect) -> list[str]:
    """The names of an option's values. Of many numbers, only every so-manyth is named."""
    labels = [_wrapped(str(level.value), 24) for level in effect.levels]
    are_numbers = all(isinstance(level.value, int | float) for level in effect.levels)
    step = math.ceil(len(labels) / _MOST_TICKS) if are_numbers else 1
    return [label * (place % step == 0) for place, label in enumerate(labels)]


def _wrapped(name: str, width: int) -> str:
    """Breaks a long name into lines, at its dots and commas if it can."""
    spaced = name.replace(".", ".\t").replace(",", ",\t")
    return textwrap.fill(spaced, width, expand_tabs=False, replace_whitespace=False).replace(
        "\t", ""
    )


def _unit(values: Array) -> Array:
    low, high = np.nanmin(values), np.nanmax(values)
    return np.asarray((values - low) / (high - low) if high > low else np.full(len(values), 0.5))


def _colours(found: SweepEffects) -> str:
    """A map on which better is darker, so that the best runs stand out on white."""
    return "viridis" if lower_is_better(found.metric) else "viridis_r"
