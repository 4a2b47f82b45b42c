"""The training set of the shipped models: strips of 8-61 s from every database but AFDB.

Labels follow the 2017 challenge, where ectopic beats, wide complexes and rates outside 50-100
bpm make a rhythm `other`. They are derived from each database's own annotations by the rules here.
"""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import wfdb

import afx
from afx_plugins.augmenters.noises import bursts, noise, not_an_ecg
from studies.beat_variations import KINDS

_LEADS = ("I", "II", "V1", "V5")
_BRADYCARDIA, _WIDE_QRS = "426177001", {"59118001", "713427006", "164909002"}
_HARMLESS = {
    _BRADYCARDIA,
    "426783006",
    "164934002",
    "55827005",
    "428750005",
    "39732003",
    "47665007",
}


@dataclass(frozen=True)
class Strip:
    kind: str
    """Where it comes from; `cinc2017` and `chapman` are whole, unchanged records."""
    path: str = ""
    lead: int | str = 0
    start_s: float = 0.0
    length_s: float | None = None
    noise: float = 0.0
    seed: int = 0


@dataclass(frozen=True, kw_only=True)
class Strips(afx.Dataset):
    with_signal: bool = True
    """False leaves out the added noise and adds LTAFDB's beats, for the RR model."""

    def entries(self) -> list[afx.Entry]:
        rng, entries = np.random.default_rng(0), []
        sources = [
            _challenge_2017(rng),
            _twelve_lead(),
            _ludb(),
            _holter("mitdb", 110, rng),
            _holter("cpsc2021", 30, rng),
        ]
        for source in [*sources, _noise(rng) if self.with_signal else _long_term(rng)]:
            for number, (subject, label, strip) in enumerate(source):
                if self.with_signal or (label != "noisy" and not strip.noise):
                    name = f"{strip.kind}/{Path(strip.path).stem}/{strip.lead}/{number}"
                    entries.append(afx.Entry(name, subject, label=label, details=strip))
        return entries

    def digest(self, entry: afx.Entry) -> str:
        return "The databases do not change, and the entry's details say the rest."

    def load(self, entry: afx.Entry) -> afx.Record:
        record = _cut(entry.details)
        return replace(record, rhythms=(afx.Rhythm(0, record.duration_s, entry.label or ""),))


Listed = Iterator[tuple[str, str, Strip]]
"""Subject, label and strip."""


def _cut(strip: Strip) -> afx.Record:
    rng, length_s = np.random.default_rng(strip.seed), strip.length_s
    if strip.kind == "noise" and length_s:
        fs = float(rng.choice([125, 128, 200, 250, 300, 360, 500, 1000]))
        return afx.Record(not_an_ecg(round(length_s * fs), fs, rng, KINDS), fs)
    if strip.kind == "ltafdb" and length_s:
        beats = _ltafdb_beats(strip.path).between(strip.start_s, strip.start_s + length_s)
        return afx.Record(None, None, beats.times_s - strip.start_s)
    record = (
        afx.read(strip.path, lead=strip.lead)
        if length_s is None
        else afx.open_record(strip.path, lead=strip.lead)
    )
    if length_s is None or record.signal is None or not record.fs:
        return record
    fs, first = record.fs, round(strip.start_s * record.fs)
    signal = afx.fill_gaps(record.signal[first : first + round(length_s * fs)])
    if strip.noise:
        # Electrode motion is what makes a strip unreadable; hum and wander are filtered out.
        added = noise(len(signal), fs, rng, ["em"] if strip.noise > 0.5 else KINDS)
        added *= np.percentile(np.abs(signal - np.median(signal)), 99)
        coming_and_going = strip.noise < 0.5 and rng.random() < 0.5
        signal = signal + strip.noise * added * (
            2 * bursts(len(signal), fs, rng) if coming_and_going else 1
        )
    if rng.random() < 0.15:
        signal, fs = afx.create("preprocessor", "resample", fs=rng.choice([125, 130])).process(
            signal, fs
        )
    return afx.Record(signal, fs)


@lru_cache(maxsize=1)
def _ltafdb_beats(path: str) -> afx.Beats:
    return afx.Beats.at(afx.read_annotations(path, 128).beats_s)


def _beats_s(path: Path, lead: str | None = None) -> tuple[afx.Array, float]:
    record = afx.read(path, lead=lead)
    return afx.create("beat_detector", "robust").detect(
        record.signal, record.fs
    ) / record.fs, record.duration_s


def _challenge_2017(rng: np.random.Generator) -> Listed:
    """Each record, and a short strip round its most irregular beat, which keeps its label best."""
    for entry in afx.create("dataset", "cinc2017").entries():
        path, label = entry.files[0], entry.label
        yield entry.subject, label, Strip("cinc2017", str(path))
        beats_s, duration_s = _beats_s(path)
        if (
            duration_s > 20
            and len(beats_s) > 8
            and label != "noisy"
            and (label != "normal" or rng.random() < 0.6)
        ):
            centre_s, length_s = (
                beats_s[4 + np.abs(np.diff(beats_s[2:-2], 2)).argmax()],
                rng.uniform(8, 14),
            )
            centre_s = rng.uniform(0, duration_s) if label == "af" else centre_s
            start_s = float(
                np.clip(centre_s - length_s * rng.uniform(0.3, 0.7), 0, duration_s - length_s)
            )
            yield (
                entry.subject,
                label,
                Strip(
                    "cinc2017-short",
                    str(path),
                    0,
                    start_s,
                    length_s,
                    seed=int(rng.integers(1 << 30)),
                ),
            )


def _twelve_lead() -> Listed:
    for entry in afx.create("dataset", "cinc2020").entries():
        path, label = entry.files[0], entry.label
        codes = set(re.findall(r"\d{6,}", " ".join(afx.read_header(path).comments)))
        if (
            _BRADYCARDIA in codes
            and codes <= _HARMLESS
            and np.median(np.diff(_beats_s(path)[0])) <= 1.2
        ):
            label = "normal"
        if label == "normal" and codes & _WIDE_QRS:
            label = "other"
        # The challenges' sources disagree on where flutter ends and AF begins.
        if label != "flutter":
            for lead in _LEADS:
                yield (
                    entry.subject,
                    label,
                    Strip("chapman" if "chapman" in path.parts else "cinc2020", str(path), lead),
                )


def _ludb() -> Listed:
    folder = afx.data_folder("ludb")
    with open(folder / "ludb.csv", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            name, rhythm = row["ID"].strip(), row["Rhythms"].lower()
            path = folder / "data" / f"{name}.hea"
            rate = 60 / np.median(np.diff(_beats_s(path)[0]))
            odd = (
                "Complete" in row["Conduction abnormalities"]
                or "AV-block" in row["Conduction abnormalities"]
            )
            odd = odd or bool(row["Extrasystolies"].strip() or row["Cardiac pacing"].strip())
            label = (
                "af"
                if "fibrillation" in rhythm
                else "other"
                if odd or not 50 <= rate <= 100
                else "normal"
            )
            if "flutter" not in rhythm:
                for lead in _LEADS:
                    yield f"ludb/{name}", label, Strip("ludb", str(path), lead)


@cache
def _annotated(source: str, name: str) -> tuple[afx.Record, afx.Array]:
    """A record, and the times of its beats that are not plain sinus beats."""
    dataset = afx.create("dataset", source, only=[name])
    [entry] = dataset.selected()
    record, notes = dataset.load(entry), wfdb.rdann(str(entry.files[0].with_suffix("")), "atr")
    return record, notes.sample[np.isin(notes.symbol, list("LRBAaJSVFejnE/f"))] / record.fs


def _label(record: afx.Record, odd_s: afx.Array, start_s: float, end_s: float) -> str | None:
    """None for a strip that is flutter, or neither clearly AF nor clearly not."""
    share = dict.fromkeys(afx.LABELS, 0.0)
    for rhythm in record.rhythms:
        share[rhythm.label] += max(0, min(end_s, rhythm.end_s) - max(start_s, rhythm.start_s)) / (
            end_s - start_s
        )
    assert record.beats_s is not None
    beats = np.ptp(np.searchsorted(record.beats_s, [start_s, end_s]))
    if share["flutter"] > 0.1 or 0.4 < share["af"] < 0.6 or sum(share.values()) < 0.9 or beats < 5:
        return None
    if share["af"] > 0.5:
        return "af"
    plain = share["normal"] > 0.99 and not np.ptp(np.searchsorted(odd_s, [start_s, end_s]))
    return "normal" if plain and 50 <= 60 * beats / (end_s - start_s) <= 100 else "other"


def _windows(
    source: str, count: int, rng: np.random.Generator
) -> Iterator[tuple[afx.Entry, str, float, float]]:
    for entry in afx.create("dataset", source).entries():
        record, odd_s = _annotated(source, entry.name)
        for _ in range(min(count, round(record.duration_s / 8))):
            length_s = min(rng.choice([10.0, 30.0, 30.0]), record.duration_s)
            start_s = rng.uniform(0, record.duration_s - length_s)
            if label := _label(record, odd_s, start_s, start_s + length_s):
                yield entry, label, start_s, float(length_s)


def _holter(source: str, count: int, rng: np.random.Generator) -> Listed:
    for entry, label, start_s, length_s in _windows(source, count, rng):
        level = float(
            rng.choice([0, rng.uniform(0.02, 0.12), rng.uniform(0.8, 3)], p=[0.65, 0.28, 0.07])
        )
        lead, seed = int(rng.random() < 0.35), int(rng.integers(1 << 30))
        strip = Strip(source, str(entry.files[0]), lead, start_s, length_s, level, seed)
        yield f"{source}/{entry.subject}", "noisy" if level > 0.5 else label, strip


def _long_term(rng: np.random.Generator) -> Listed:
    for entry, label, start_s, length_s in _windows("ltafdb", 300, rng):
        path = str(entry.files[0].with_suffix(".atr"))
        yield f"ltafdb/{entry.subject}", label, Strip("ltafdb", path, 0, start_s, length_s)


def _noise(rng: np.random.Generator) -> Listed:
    for number in range(1400):
        yield (
            f"noise/{number}",
            "noisy",
            Strip("noise", length_s=float(rng.choice([10, 30])), seed=number),
        )
