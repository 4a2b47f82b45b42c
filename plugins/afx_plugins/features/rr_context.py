from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

import afx
from afx_plugins.features.petrenas import Petrenas
from afx_plugins.features.windows import moving_mean
from afx_plugins.features.zhou import Zhou

_SIGNS = ("step", "unsteady", "unsteady_filtered", "unpatterned", "unmatched")
_WINDOWS = (9, 33, 129, 513)
_SIDE = 25
_TOLERANCE = 0.03

CONTEXT_NAMES = (
    *(f"{sign}_{span}" for span in (*_WINDOWS, "lower_side", "upper_side") for sign in _SIGNS),
    *("zhou_32", "zhou_127", "zhou_trend", "petrenas_score"),
)


@dataclass(frozen=True)
class RrContext:
    """Signs of irregularity round each beat, averaged over 9 to 513 beats and over each side.

    Long windows give certainty and short ones sharp onsets. Zhou's and Petrenas' scores join them.
    Each rises with irregularity. The rate is left out: it does not carry over between subjects.
    """

    reads = "beats"
    references = ("zhou2014", "zhou2015", "petrenas2015")

    def extract(self, batch: afx.Batch) -> afx.Columns:
        return dict(zip(CONTEXT_NAMES, batch.rr_feature(context, _WINDOWS[2]).T, strict=True))


def context(rr_s: afx.Array) -> afx.Array:
    """A column for each of CONTEXT_NAMES."""
    signs, beats = _signs(np.log(rr_s)), np.arange(len(rr_s))
    side = moving_mean(signs, _SIDE).astype(np.float32)
    before, after = (
        side.take(beats + by, axis=0, mode="clip") for by in (-(_SIDE // 2), _SIDE // 2)
    )
    scorers = Zhou(2015, 32), Zhou(2015), Zhou(2014), Petrenas()
    return np.column_stack(
        [
            *(moving_mean(signs, window).astype(np.float32) for window in _WINDOWS),
            np.minimum(before, after),
            np.maximum(before, after),
            *(scorer.score(rr_s).astype(np.float32) for scorer in scorers),
        ]
    )


def _signs(level: afx.Array) -> afx.Array:
    """One column for each of _SIGNS, from log intervals."""
    reach, n = 9, len(level)
    padded = np.pad(level, reach, "reflect")

    def apart(lag: int, shift: int = 0) -> afx.Array:
        own = padded[reach + shift :][:n]
        return np.asarray(np.abs(own - padded[reach + shift + lag :][:n]))

    filtered = median_filter(level, 3, mode="mirror")
    # The nearest like pair of intervals: ectopy repeats itself, and AF does not.
    lags = [lag for lag in range(-8, 9) if lag]
    nearest = np.min([np.maximum(apart(lag), apart(lag, 1)) for lag in lags], axis=0)
    return np.column_stack(
        [
            np.minimum(apart(-1), 0.3),
            apart(-1) > _TOLERANCE,
            np.abs(np.diff(filtered, prepend=filtered[0])) > _TOLERANCE,
            np.min([apart(-1), apart(-2), apart(-3)], axis=0) > _TOLERANCE,
            np.minimum(nearest, 0.08),
        ]
    )
