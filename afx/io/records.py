"""Turning what a reader found into a record: one lead in mV at a known rate, or a list of beats."""

import os
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from afx.data.arrays import Array
from afx.data.leads import with_leads
from afx.data.record import Record
from afx.errors import ReadError, Unsuitable
from afx.io.beat_list import BeatList
from afx.io.channels import NoSuchLead, rank_channels
from afx.io.dispatch import Part, wrap_errors
from afx.io.limits import (
    LOWEST_FS,
    MOST_BEATS,
    MOST_LOST_DAYS,
    require_channels,
    require_duration,
    require_rate,
)
from afx.io.request import NO_TIME, Request
from afx.io.samples import FileSamples, with_gaps
from afx.io.signals import Channel, ChannelSet, Signal
from afx.io.tables.grid import Grid
from afx.io.tables.roles import interpret_grid
from afx.io.units import millivolts_per
from afx.io.variables import Variables
from afx.notes import collect_notes


def record_of(part: Part, request: Request, number: int | None = None) -> Record:
    """Opens one recording as a record. `number` is the recording's, if its file has several."""
    with wrap_errors(part.source.name, part.reader), collect_notes() as notes:
        record = _read_leads(part, request) if request.channels else _record(part, request)
    require_duration(part.source.name, record.duration_s)
    # A WFDB record is known by its bare name.
    name = os.path.basename(part.source.name).removesuffix(".hea")
    name += f"#{number}" if number and not part.source.depth else ""
    return replace(record, warnings=tuple(f"{name}: {it}" for it in (*notes, *record.warnings)))


def _read_leads(part: Part, request: Request) -> Record:
    """Reads the request's `channels` into one record.

    Leads that are named as ECG come from one reading. Any others are asked for one by one.
    """
    names = request.channels
    with suppress(ReadError, Unsuitable):
        return with_leads(_record(part, replace(request, lead=None)), names)
    leads, absent = [], {}
    for name in names:
        try:
            leads.append(replace(_record(part, replace(request, lead=name)), lead=name))
        except NoSuchLead as error:
            absent[name] = error
    if absent:
        listed = next(iter(absent.values())).channels
        lacked = f"lead{'s' * (len(absent) > 1)} {', '.join(absent)}"
        raise part.source.error(f"lacks the {lacked}; its channels are {listed}")
    if any(lead.signal is None for lead in leads):
        raise part.source.error(f"holds a list of beats, not the leads {', '.join(names)}")
    if len({(lead.fs, lead.duration_s) for lead in leads}) > 1:
        raise part.source.error(f"its leads {', '.join(names)} differ in their rate or length")
    return replace(leads[0], further_leads=tuple(leads[1:]))


def _record(part: Part, request: Request) -> Record:
    held, guesses = part.open(), list[str]()
    if isinstance(held, Variables):
        held, lead = replace(held, time=str(request.time)).choose(request.lead)
        request = replace(request, lead=lead)
    if isinstance(held, Grid):
        if held.length and (fs := max(held.fs or 0, request.fs or 0)) >= LOWEST_FS:
            require_duration(part.source.name, held.length / fs)
        found = interpret_grid(held, request)
        held, guesses, request = found.held, found.guesses, replace(request, lead=None, kind=None)
    elif request.time not in (None, NO_TIME) and not request.trust_file:
        raise part.source.error("its kind of file fixes where the times are; leave out --time")
    is_signal = isinstance(held, ChannelSet)
    if request.kind and not request.trust_file and is_signal != (request.kind == "signal"):
        what = "a signal" if is_signal else "a list of beats"
        raise part.source.error(f"holds {what}, so it cannot be read as {request.kind}")
    record = _signal(part, held, request) if isinstance(held, ChannelSet) else _beats(part, held)
    return replace(record, read_as=tuple(guesses))


def _beats(part: Part, beats: BeatList) -> Record:
    times_s = np.asarray(beats.times_s, dtype=float)
    if not 2 <= len(times_s) <= MOST_BEATS:
        raise part.source.error(f"lists {len(times_s):,} beats; afx reads 2 to {MOST_BEATS:,}")
    if not (np.diff(times_s) >= 0).all():
        raise part.source.error("its beats are not in order of time")
    warnings, gaps_s = list(beats.warnings), np.reshape(beats.gaps_s, (-1, 2))
    if len(gaps_s):
        places = "1 gap" if len(gaps_s) == 1 else f"{len(gaps_s)} gaps"
        warnings.append(f"beats were lost for {np.diff(gaps_s).sum():,.1f} s, in {places}")
    return Record(
        None, None, times_s, warnings=tuple(warnings), gaps_s=gaps_s, started=beats.started
    )


def _signal(part: Part, held: ChannelSet, request: Request) -> Record:
    name = part.source.name
    require_channels(name, len(held.channels))
    if not held.channels:
        raise part.source.error("holds no signal")
    names, stated = zip(*((it.name, it.is_ecg) for it in held.channels), strict=True)
    ranked = [held.channels[i] for i in rank_channels(name, names, request.lead, stated)]
    signal, (chosen, *others) = _open_best_channel(ranked)
    fs, warnings = signal.fs or request.fs, list(signal.warnings)
    if not fs:
        raise part.source.error("; ".join(["states no sampling rate", *warnings, "pass --fs"]))
    if signal.unit.strip() and millivolts_per(signal.unit) is None:
        warnings.append(f"the unit '{signal.unit[:16]}' is no voltage; values are read as they are")
    if request.fs and not request.trust_file and abs(request.fs - fs) > 1e-3 * request.fs:
        warnings.append(f"gives {fs:g} Hz; read at {request.fs:g} Hz as asked")
        fs = request.fs
    require_rate(name, fs)
    require_duration(name, (len(signal.samples) + sum(count for _, count in signal.gaps)) / fs)
    _check_gaps(part, signal, fs)
    samples = _in_millivolts(part, signal)
    if not len(samples):
        raise part.source.error("holds no samples")
    in_mv = millivolts_per(signal.unit) is not None
    record = Record(samples, float(fs), lead=chosen.name or None, in_mv=in_mv)
    other_leads = tuple(
        replace(record, signal=_align(part, it, signal.fs, len(samples)), lead=it.name or None)
        for it in others
    )
    return replace(
        record, warnings=tuple(warnings), other_leads=other_leads, started=signal.started
    )


def _open_best_channel(ranked: list[Channel]) -> tuple[Signal, list[Channel]]:
    """Opens the first channel that is fast enough, and returns the ranking from there on.

    A device may name its slow channels of status after the ECG too, as in `EKG_Off`.
    """
    for place, channel in enumerate(ranked):
        if not _is_too_slow(signal := channel.open()):
            return signal, ranked[place:]
    return ranked[0].open(), ranked


def _is_too_slow(signal: Signal) -> bool:
    return signal.fs is not None and signal.fs < LOWEST_FS


def _check_gaps(part: Part, signal: Signal, fs: float) -> None:
    """Refuses weeks without samples: a clock was set anew, and they are slow to pass over."""
    lost = sum(count for _, count in signal.gaps)
    if lost > max(len(signal.samples), MOST_LOST_DAYS * 86_400 * fs):
        place, longest = max(signal.gaps, key=lambda gap: gap[1])
        raise part.source.error(
            f"its times jump by {longest / fs / 86_400:.3g} days after sample {place:,}, and the "
            f"limit for all gaps is {MOST_LOST_DAYS} days; cut the file there, or pass --time none "
            "with --fs"
        )


def _in_millivolts(part: Part, signal: Signal) -> FileSamples:
    to_mv = millivolts_per(signal.unit) or 1.0

    def read(start: int, stop: int) -> Array:
        # Holding on to the part also keeps an archive's temporary folder.
        with wrap_errors(part.source.name, part.reader):
            values = np.asarray(signal.samples[start:stop], dtype=float)
        return values if to_mv == 1 else values * to_mv

    return with_gaps(FileSamples(len(signal.samples), read), signal.gaps)


def _align(part: Part, channel: Channel, fs: float | None, length: int) -> FileSamples:
    """Gives another lead the chosen one's rate and length. What cannot be read is missing."""

    @cache
    def opened() -> tuple[FileSamples, float]:
        """Returns the lead's samples, and how many of them go to one of the chosen lead."""
        with suppress(ReadError), wrap_errors(part.source.name, part.reader), collect_notes():
            if not _is_too_slow(signal := channel.open()):
                return _in_millivolts(part, signal), signal.fs / fs if signal.fs and fs else 1.0
        return FileSamples(0, lambda start, stop: np.empty(0)), 1.0

    def read(start: int, stop: int) -> Array:
        samples, ratio = opened()
        first = int(start * ratio)
        values = samples[first : stop if ratio == 1 else int(stop * ratio) + 2]
        if ratio != 1 and len(values):
            places = np.arange(start, stop) * ratio - first
            return np.asarray(np.interp(places, np.arange(len(values)), values, right=np.nan))
        return np.append(values, np.full(stop - start - len(values), np.nan))

    return FileSamples(length, read)
