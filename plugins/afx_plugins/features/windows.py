"""Windows of beats, centred on each beat."""

from collections.abc import Callable

import numpy as np

import afx

_BLOCK = 4096


def centred(per_window: afx.Array, count: int) -> afx.Array:
    """One row for each of `count` beats, from one for each place of a sliding window.

    Near a record's edges the window stays inside it, so those beats share the outermost one.
    """
    width = count - len(per_window) + 1
    return np.asarray(per_window[np.clip(np.arange(count) - width // 2, 0, len(per_window) - 1)])


def moving_mean(series: afx.Array, width: int) -> afx.Array:
    """The centred mean along the first axis; of the whole series if that is shorter."""
    width = min(width, len(series))
    totals = np.cumsum(series, axis=0, dtype=float)
    totals = np.concatenate([np.zeros_like(totals[:1]), totals])
    return centred((totals[width:] - totals[:-width]) / width, len(series))


def over_windows(
    function: Callable[[afx.Array], afx.Array], series: afx.Array, width: int
) -> afx.Array:
    """`function` of (windows, width), centred. It gets a block at a time, to bound memory."""
    windows = np.lib.stride_tricks.sliding_window_view(series, min(width, len(series)), axis=0)
    blocks = [function(windows[first : first + _BLOCK]) for first in range(0, len(windows), _BLOCK)]
    return centred(np.concatenate(blocks), len(series))


def row_counts(symbols: afx.Array, size: int) -> afx.Array:
    """(rows, size): how often each symbol below `size` occurs in each row."""
    cells = symbols + size * np.arange(len(symbols))[:, None]
    return np.bincount(cells.ravel(), minlength=size * len(symbols)).reshape(-1, size)


def widened(
    segments: afx.Segments,
    length_s: float,
    first_s: float,
    last_s: float,
    step_s: float | None = None,
) -> list[tuple[float, float]]:
    """Each segment's span, grown to `length_s` about its middle but kept within the limits.

    With `step_s`, about the middle of the step of that length in which its own middle lies.
    """
    spans = []
    for start_s, end_s in zip(segments.start_s.tolist(), segments.end_s.tolist(), strict=True):
        from_s = (start_s + end_s - length_s) / 2
        if step_s:
            from_s = ((start_s + end_s) / 2 // step_s + 0.5) * step_s - length_s / 2
        wide_s = max(first_s, min(from_s, last_s - length_s))
        spans.append((min(start_s, wide_s), max(end_s, min(wide_s + length_s, last_s))))
    return spans
