"""Applying a column of times to a signal, as far as the samples beside it bear it out."""

from dataclasses import replace

from afx.io.limits import HIGHEST_FS, LOWEST_FS
from afx.io.samples import FileSamples
from afx.io.signals import Signal
from afx.io.source import Source
from afx.io.tables.timing import Timing
from afx.io.tables.waveform import holds_heartbeats_at
from afx.notes import note

# Times without a unit that give more are as likely a slow sensor's seconds as an ECG's ms.
_USUAL_TOP_HZ = 2500
_SURVEYED_S = 60


def apply_timing(source: Source, signal: Signal, timing: Timing, unit_s: float | None) -> Signal:
    """Gives the signal the gaps that the times show, and their rate unless it states one."""
    rows = len(signal.samples)
    if timing.stamped_rows < rows / 2:
        # Such as a list of beat times that was pasted beside the samples.
        told = f"its times end at row {timing.stamped_rows:,} of {rows:,}, so they are no clock"
        return replace(signal, warnings=[told])
    if (row := timing.backwards_at) is not None:
        raise source.error(
            f"its times run backwards at row {row + 1} of the data; "
            "--time none with --fs reads the samples without them"
        )
    signal = _without_totals(replace(signal, gaps=timing.gaps()))
    if signal.fs:
        return signal
    rate = timing.rate_hz(unit_s)
    if rate and (unit_s or rate <= _USUAL_TOP_HZ or _rate_fits(signal, rate)):
        return replace(signal, fs=rate)
    return replace(signal, warnings=_why_no_rate(timing.rows_per_unit(), unit_s))


def _without_totals(signal: Signal) -> Signal:
    """Drops a last row that comes long after the others, as it holds a spreadsheet's sums."""
    samples, kept = signal.samples, len(signal.samples) - 1
    if not signal.gaps or signal.gaps[-1][0] != kept or signal.gaps[-1][1] < kept:
        return signal
    note("its last row lies far beyond the others in time, and was left out")
    shorter = FileSamples(kept, lambda start, stop: samples[start:stop])
    return replace(signal, samples=shorter, gaps=signal.gaps[:-1])


def _rate_fits(signal: Signal, rate: float) -> bool:
    return holds_heartbeats_at(signal.samples[: round(_SURVEYED_S * rate)], rate)


def _why_no_rate(per_unit: float | None, unit_s: float | None) -> list[str]:
    if not per_unit or (unit_s is None and per_unit == 1):
        return []
    rate = per_unit / (unit_s or 1)
    told = f"its times{'' if unit_s else ', as seconds,'} give {rate:.4g} Hz"
    if LOWEST_FS <= rate <= HIGHEST_FS:
        return [f"{told}, at which it shows no heartbeats"]
    return [f"{told}, which is too {'low' if rate < LOWEST_FS else 'high'} for an ECG"]
