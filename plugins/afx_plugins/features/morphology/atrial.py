"""Whether a P wave comes before every beat, or f-waves run between them."""

import numpy as np
from scipy import fft

import afx
from afx_plugins.compiled import kernel
from afx_plugins.features.morphology.strip import BEAT, FS, R, Strip
from afx_plugins.features.morphology.summaries import (
    Features,
    in_rows,
    mean,
    median,
    named_quantiles,
    unit_rows,
)


def _view(first: int, stop: int, slope: bool = False) -> afx.Array:
    """A matrix that smooths a beat's row, keeps every second sample of a span and levels it."""
    places, steps = np.arange(first, stop, 2), np.arange(BEAT)[:, None]
    bells = np.exp(-0.5 * ((steps - places) / 1.8) ** 2) * (steps <= stop)
    bells /= bells.sum(axis=0)
    if slope:
        return np.asarray(bells[:, 2:] - bells[:, :-2], np.float32)
    line = np.linalg.qr(np.vander(places, 2))[0]
    return np.asarray(bells @ (np.eye(len(places)) - line @ line.T), np.float32)


# 260-70 ms before R holds a usual P wave. A fast rhythm leaves only the near span free of T, a
# long PR interval moves P into the far one, and slopes are deaf to wander.
_VIEWS = {
    "p": _view(R - 52, R - 14),
    "near_p": _view(R - 38, R - 12),
    "far_p": _view(R - 70, R - 26),
    "p_slope": _view(R - 54, R - 14, slope=True),
}

_PIECE_S = 2
"""Spectra are taken of pieces this long, so a frequency's bin is this many times it."""
_TAPER = np.hanning(_PIECE_S * FS).astype(np.float32)
_F_EDGES_HZ = (1, 3, 4.5, 6, 8, 10, 14, 20, 30)
_F_EDGES = (_PIECE_S * np.array(_F_EDGES_HZ)).astype(int)
_F_SHARE_NAMES = [f"f_share_{low_hz:g}_hz" for low_hz in _F_EDGES_HZ[:-1]]
_ATRIAL = slice(int(3.5 * _PIECE_S), 10 * _PIECE_S + 1)
"""The bins from 3.5 to 10 Hz, where flutter waves and f-waves lie."""

_LAGS_MS = range(20, 301, 20)
_LAGS = np.array(_LAGS_MS) * FS // 1000
_ECHO_NAMES = [f"f_echo_{ms}_ms" for ms in _LAGS_MS if ms <= 160]
# An atrial wave opposes itself after half a cycle, and agrees with itself after a whole one.
_HALF_CYCLES = slice(_LAGS_MS.index(60), _LAGS_MS.index(160) + 1)
_WHOLE_CYCLES = slice(_LAGS_MS.index(120), None)


def p_likeness(strip: Strip) -> afx.Array:
    """Each beat's correlation with the template where the P wave should be."""
    template = strip.template @ _VIEWS["p"]
    return np.asarray(
        unit_rows(strip.rows @ _VIEWS["p"]) @ template / np.sqrt(template @ template + 1e-30)
    )


def p_waves(strip: Strip) -> Features:
    features: Features = {}
    rows, rr = strip.rows[strip.usual], strip.rr_s[strip.usual]
    n, slow = len(rows), rr >= median(rr[~np.isnan(rr)])
    for name, view in _VIEWS.items():
        waves, template = rows @ view, strip.template @ view
        units = unit_rows(waves)
        scatter = median(((waves - template) ** 2).sum(axis=1)) ** 0.5
        height, outline = float(template @ template) ** 0.5, template.tolist()
        top, bottom = max(outline), min(outline)
        features |= {
            f"{name}_height": height,
            f"{name}_scatter": scatter,
            # The median of n rows of noise itself has about 1.6/n of the energy of one.
            f"{name}_contrast": (height / (scatter + 1e-6)) ** 2 - 1.6 / n,
            f"{name}_coherence": _coherence(units),
            f"{name}_slow_coherence": _coherence(units[slow]),
            f"{name}_top": top,
            f"{name}_top_at": outline.index(top),
            f"{name}_bottom": bottom,
            f"{name}_bottom_at": outline.index(bottom),
        }
        if name in ("p", "p_slope"):
            # Among ectopic beats, the sinus ones still agree with each other.
            pairs = np.sort(units @ units.T)
            features |= named_quantiles(
                f"{name}_pairs", pairs[:, :-1].ravel(), (0.25, 0.5, 0.75, 0.9)
            )
            features |= named_quantiles(
                f"{name}_agreement", pairs[:, (3 * (n - 1)) // 4], (0.1, 0.5, 0.8)
            )
            features[f"{name}_halves_differ"] = abs(
                _coherence(units[: n // 2]) - _coherence(units[n // 2 :])
            )
    return features


def _coherence(units: afx.Array) -> float:
    """The mean correlation of all pairs of rows."""
    n, total = len(units), units.sum(axis=0)
    return (float(total @ total) - n) / (n * (n - 1)) if n > 1 else np.nan


def f_waves(strip: Strip) -> Features:
    """The spectrum and the rhythm of what the template does not explain."""
    slope, weight = _unexplained(strip)
    spectrum = _quiet_spectrum(slope, mean(weight))
    bands, atrial = np.add.reduceat(spectrum, _F_EDGES)[:-1], spectrum[_ATRIAL]
    power, over_14_hz = atrial.sum(), bands[_F_EDGES_HZ.index(14) :].sum()
    echo = _autocorrelation(slope, weight)
    return {
        **dict(zip(_F_SHARE_NAMES, (bands / bands.sum()).tolist(), strict=True)),
        **dict(zip(_ECHO_NAMES, echo, strict=False)),
        "f_power": np.log(power),
        "f_peak_hz": (_ATRIAL.start + atrial.argmax()) / _PIECE_S,
        "f_peak_share": atrial.max() / power,
        "f_over_fast": np.log(power / over_14_hz),
        "f_swing": max(echo[_WHOLE_CYCLES]) - min(echo[_HALF_CYCLES]),
        "f_best_echo": max(echo[_WHOLE_CYCLES]),
    }


def _quiet_spectrum(slope: afx.Array, trusted_share: float) -> afx.Array:
    """Of the quieter half of the pieces: f-waves are always there, artefacts come and go."""
    pieces = in_rows(slope, len(slope) // len(_TAPER), len(_TAPER))
    power = np.abs(fft.rfft(pieces * _TAPER)[:, : _F_EDGES[-1] + 1]) ** 2
    quiet = power[power[:, _F_EDGES[0] :].sum(axis=1).argsort()[: len(pieces) // 2 + 1]]
    return np.asarray(quiet.sum(axis=0) / (len(quiet) * (trusted_share + 0.01)) + 1e-14)


def _unexplained(strip: Strip) -> tuple[afx.Array, afx.Array]:
    """The slope over 30 ms of the signal less its beats, and how far each sample can be trusted."""
    residual, weight = strip.signal.copy(), np.ones(len(strip.signal), dtype=np.float32)
    _subtract_beats(residual, weight, strip.peaks, strip.template, strip.usual)
    slope = np.zeros(len(residual), dtype=np.float32)
    np.multiply(residual[6:] - residual[:-6], weight[3:-3], out=slope[3:-3])
    return slope, weight


@kernel(fastmath=True, error_model="numpy")
def _subtract_beats(
    residual: afx.Array, weight: afx.Array, peaks: afx.Array, template: afx.Array, usual: afx.Array
) -> None:
    for n in range(len(peaks)):
        # A beat's template gives way to the next one's a third of the interval before it.
        peak = peaks[n]
        first = peak - (min((peak - peaks[n - 1]) // 3, R) if n else R)
        stop = len(residual)
        if n + 1 < len(peaks):
            stop = peaks[n + 1] - min((peaks[n + 1] - peak) // 3, R)
        stop = min(stop, peak + BEAT - R)
        for i in range(max(first, 0), stop):
            residual[i] -= template[i - peak + R]
            # No QRS complex cancels well, and an odd beat's T wave does not either. Trust returns
            # over the 30 ms beyond them.
            beyond = abs(i - peak - 2) - 17 if usual[n] else peak - i - 25
            weight[i] = min(max(beyond / 6, 0.0), 1.0)
        # A slope across the end of a template is false.
        for seam in (first, stop):
            for i in range(max(seam - 3, 0), min(seam + 3, len(residual))):
                weight[i] = 0


def _autocorrelation(slope: afx.Array, weight: afx.Array) -> list[float]:
    """At each of _LAGS, of the slope's sign, which artefacts cannot dominate."""
    echo = np.empty(len(_LAGS))
    _fill_autocorrelation(echo, np.empty_like(slope), slope, weight)
    return list(echo.tolist())


@kernel(fastmath=True, error_model="numpy")
def _fill_autocorrelation(
    echo: afx.Array, signs: afx.Array, slope: afx.Array, weight: afx.Array
) -> None:
    for i in range(len(signs)):
        signs[i] = weight[i] if slope[i] > 0 else -weight[i]
    for k in range(len(echo)):
        later, product, total = signs[_LAGS[k] :], np.float32(0), np.float32(1)
        for i in range(len(later)):
            product += signs[i] * later[i]
            total += abs(signs[i] * later[i])
        echo[k] = product / total
