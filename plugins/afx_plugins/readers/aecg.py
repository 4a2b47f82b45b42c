from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

import afx
from afx_plugins.readers.resting_ecg import Strip, recordings, standard_lead
from afx_plugins.readers.xml_documents import number, parse, root_name

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
_VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
_DIGIT = re.compile(r"[^\s,]+")
_ROUNDING = 2e-4  # An increment of 0.003333 s means 300 Hz.


@dataclass(frozen=True)
class Aecg:
    """HL7 annotated ECG (aECG), the XML of drug trials and of many carts.

    Reads the rhythm series, never the representative beats derived from it. Each set of leads that
    lasts 5 s or more is a recording. A sample is `origin + scale * digit`. The layout rests on
    descriptions of the standard and on excerpts of files, not on a whole real one.
    """

    def recognises(self, source: afx.Source) -> bool:
        return root_name(source) == "AnnotatedECG"

    def read(self, source: afx.Source) -> list[afx.Contents]:
        strips = [
            strip
            for series in parse(source).iterfind("component/series")
            if _code(series) != "REPRESENTATIVE_BEAT"
            for leads in series.iterfind("component/sequenceSet")
            if (strip := _strip(source, leads))
        ]
        if not strips:
            raise source.error("holds no rhythm series with its samples inside the file")
        return recordings(strips)


def _attribute(element: Element, path: str, name: str) -> str:
    found = element.find(path)
    return "" if found is None else found.get(name, "").strip()


def _code(element: Element) -> str:
    return _attribute(element, "code", "code")


def _strip(source: afx.Source, sequence_set: Element) -> Strip | None:
    leads = [
        sequence
        for sequence in sequence_set.iterfind("component/sequence")
        if "TIME" not in _code(sequence) and sequence.findtext("value/digits", "").strip()
    ]
    if not leads:
        return None
    fs = _rate(source, sequence_set)
    channels = [
        afx.Channel(
            _name(lead), partial(_signal, source, lead, fs), "ECG_LEAD" in _code(lead) or None
        )
        for lead in leads
    ]
    samples = sum(1 for _ in _DIGIT.finditer(leads[0].findtext("value/digits", "")))
    return Strip(channels, samples / fs if fs else np.inf)


def _name(lead: Element) -> str:
    name = _code(lead).removeprefix("MDC_ECG_LEAD_")
    return standard_lead(name) or name


def _rate(source: afx.Source, sequence_set: Element) -> float | None:
    path = "component/sequence/value/increment"
    increment = number(source, _attribute(sequence_set, path, "value"), "increment of time")
    unit_s = _SECONDS.get(_attribute(sequence_set, path, "unit").lower() or "s")
    if not increment or not unit_s:
        return None
    fs = 1 / (increment * unit_s)
    return float(round(fs)) if abs(fs - round(fs)) < _ROUNDING * fs else fs


def _signal(source: afx.Source, lead: Element, fs: float | None) -> afx.Signal:
    digits = _DIGIT.finditer(lead.findtext("value/digits", ""))
    try:
        counts = np.fromiter((float(digit[0]) for digit in digits), float)
    except ValueError:
        raise source.error("its digits are not all numbers") from None
    scale = number(source, _attribute(lead, "value/scale", "value"), "scale")
    if not scale:
        return afx.Signal(counts, fs, "counts")
    unit = _attribute(lead, "value/scale", "unit")
    origin = number(source, _attribute(lead, "value/origin", "value"), "origin") or 0.0
    origin_unit = _attribute(lead, "value/origin", "unit")
    if unit in _VOLTS and origin_unit in _VOLTS:
        origin *= _VOLTS[origin_unit] / _VOLTS[unit]
    return afx.Signal(origin + scale * counts, fs, unit or "counts")
