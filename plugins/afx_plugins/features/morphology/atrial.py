"""Whether a P wave comes before every beat, or f-waves run between them."""

import numba
import numpy as np
from scipy import fft

import afx
from afx_plugins.features.morphology.strip import (
    BEAT,
    FS,
    Features,
    R,
    Strip,
    mean,
    named_quantiles,
    quantiles,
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
_F_EDGES_HZ = (1, 3, 4.5, 6, 8, 10, 14, 20, 30)
_F_EDGES = (2 * np.array(_F_EDGES_HZ)).astype(int)
_TAPER = np.hanning(2 * FS).astype(np.float32)


def p_likeness(strip: Strip) -> afx.Array:
    """Each beat's correlation with the template where the P wave should be."""
    template = strip.template @ _VIEWS["p"]
    return np.asarray(
        unit_rows(strip.rows @ _VIEWS["p"]) @ template / np.sqrt(template @ template + 1e-30)
    )


def p_waves(strip: Strip) -> Features:
    features: Features = {}
    rows, rr = strip.rows[strip.usual], strip.rr_s[strip.usual]
    n, slow = len(rows), rr >= quantiles(rr[~np.isnan(rr)], (0.5,))[0]
    for name, view in _VIEWS.items():
        waves, template = rows @ view, strip.template @ view
        units = unit_rows(waves)
        scatter = quantiles(((waves - template) ** 2).sum(axis=1), (0.5,))[0] ** 0.5
        height, outline = float(template @ template) ** 0.5, template.tolist()
        features |= {
            f"{name}_height": height,
            f"{name}_scatter": scatter,
            # The median of n rows of noise itself has about 1.6/n of the energy of one.
            f"{name}_contrast": (height / (scatter + 1e-6)) ** 2 - 1.6 / n,
            f"{name}_coherence": _coherence(units),
            f"{name}_slow_coherence": _coherence(units[slow]),
            f"{name}_top": max(outline),
            f"{name}_top_at": outline.index(max(outline)),
            f"{name}_bottom": min(outline),
            f"{name}_bottom_at": outline.index(min(outline)),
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
    slope, weight = _unexplained(strip.signal, strip.peaks, strip.template, strip.usual)
    count = max(1, len(slope) // (2 * FS))
    pieces = slope[: count * 2 * FS] if len(slope) >= 2 * FS else np.resize(slope, 2 * FS)
    power = np.abs(fft.rfft(pieces.reshape(count, -1) * _TAPER)[:, :61]) ** 2
    # The quieter half of the pieces: f-waves are always there, artefacts come and go.
    quiet = power[np.argsort(power[:, 2:].sum(axis=1))[: count // 2 + 1]]
    spectrum = quiet.sum(axis=0) / (len(quiet) * (mean(weight) + 0.01)) + 1e-14
    bands, atrial = np.add.reduceat(spectrum, _F_EDGES)[:-1], spectrum[7:21]
    shares = (bands / bands.sum()).tolist()
    echo = _autocorrelation(slope, weight).tolist()
    return {
        **{f"f_share_{hz:g}_hz": share for hz, share in zip(_F_EDGES_HZ, shares, strict=False)},
        **{f"f_echo_{20 * (k + 1)}_ms": value for k, value in enumerate(echo[:8])},
        "f_power": np.log(atrial.sum()),
        "f_peak_hz": 3.5 + atrial.argmax() / 2,
        "f_peak_share": atrial.max() / atrial.sum(),
        "f_over_fast": np.log(atrial.sum() / bands[-2:].sum()),
        "f_swing": max(echo[5:]) - min(echo[2:8]),
        "f_best_echo": max(echo[5:]),
    }


@numba.njit(cache=True, nogil=True, fastmath=True)
def _unexplained(
    signal: afx.Array, peaks: afx.Array, template: afx.Array, usual: afx.Array
) -> tuple[afx.Array, afx.Array]:
    """The slope over 30 ms of the signal less its beats, and where it can be trusted."""
    residual, weight = signal.copy(), np.ones(len(signal), dtype=np.float32)
    for n, peak in enumerate(peaks):
        # A beat's template gives way to the next one's a third of the interval before it.
        first = peak - min(R, (peak - peaks[n - 1]) // 3) if n else peak - R
        stop = (
            peaks[n + 1] - min(R, (peaks[n + 1] - peak) // 3) if n + 1 < len(peaks) else len(signal)
        )
        for i in range(max(first, 0), min(stop, peak + BEAT - R, len(signal))):
            residual[i] -= template[i - peak + R]
            away = (abs(i - peak - 2) - 17) / 6 if usual[n] else (peak - i - 25) / 6
            weight[i] = min(max(away, 0.0), 1.0)
        for seam in (first, min(stop, peak + BEAT - R)):
            for i in range(max(seam - 3, 0), min(seam + 3, len(signal))):
                weight[i] = 0
    slope = np.zeros(len(signal), dtype=np.float32)
    for i in range(3, len(signal) - 3):
        slope[i] = (residual[i + 3] - residual[i - 3]) * weight[i]
    return slope, weight


@numba.njit(cache=True, nogil=True, fastmath=True)
def _autocorrelation(slope: afx.Array, weight: afx.Array) -> afx.Array:
    """Of the slope's sign, which artefacts cannot dominate, at lags of 20-300 ms."""
    signs, echo = np.empty(len(slope), dtype=np.float32), np.zeros(15)
    for i in range(len(slope)):
        signs[i] = weight[i] if slope[i] > 0 else -weight[i]
    for k in range(len(echo)):
        later, product, total = signs[4 * (k + 1) :], np.float32(0), np.float32(1)
        for i in range(len(later)):
            product += signs[i] * later[i]
            total += abs(signs[i] * later[i])
        echo[k] = product / total
    return echo
