from __future__ import annotations

import base64
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

import afx
from afx_plugins.readers.resting_ecg import standard_lead
from afx_plugins.readers.xml_documents import number, parse, root_name

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_MISSING = -32768
# Einthoven's and Goldberger's equations: the weights of leads I and II.
_LIMB_LEADS = {"III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}


@dataclass(frozen=True)
class Muse:
    """GE MUSE's XML export of a resting ECG.

    Reads the rhythm strip, never the median beats. MUSE stores eight leads, so III, aVR, aVL and
    aVF are computed from I and II. `FirstSampleBaseline` and `LeadOffsetFirstSample`, which were 0
    in every example, are not applied. The layout rests on published excerpts of real exports, not
    on a whole one.
    """

    def recognises(self, source: afx.Source) -> bool:
        return root_name(source) == "RestingECG"

    def read(self, source: afx.Source) -> list[afx.Contents]:
        strips = [
            waveform
            for waveform in parse(source).iter("Waveform")
            if waveform.findtext("WaveformType", "").strip().lower() != "median"
            and waveform.find("LeadData") is not None
        ]
        if not strips:
            raise source.error("holds no rhythm strip; export it from MUSE with its waveforms")
        return [afx.ChannelSet(_channels(source, strip)) for strip in strips]


def _channels(source: afx.Source, waveform: Element) -> list[afx.Channel]:
    base = number(source, waveform.findtext("SampleBase"), "SampleBase")
    exponent = number(source, waveform.findtext("SampleExponent"), "SampleExponent") or 0
    fs = base * 10**exponent if base else None
    leads = {_name(lead): lead for lead in waveform.iterfind("LeadData")}
    signals = {name: partial(_signal, source, lead, fs) for name, lead in leads.items()}
    if "I" in leads and "II" in leads:
        for name, weights in _LIMB_LEADS.items():
            computed = partial(_limb_lead, source, leads["I"], leads["II"], fs, weights)
            signals.setdefault(name, computed)
    return [afx.Channel(name, signal, is_ecg=True) for name, signal in signals.items()]


def _name(lead: Element) -> str:
    name = lead.findtext("LeadID", "").strip()
    return standard_lead(name) or name


def _signal(source: afx.Source, lead: Element, fs: float | None) -> afx.Signal:
    def stated(tag: str) -> float | None:
        return number(source, lead.findtext(tag), tag)

    if stated("LeadSampleSize") not in (None, 2):
        raise source.error("its samples are not of the 2 bytes that MUSE writes")
    try:
        data = base64.b64decode("".join(lead.findtext("WaveFormData", "").split()), validate=True)
        counts = np.frombuffer(data, "<i2")
    except ValueError:
        raise source.error("its WaveFormData is not base64 of 16-bit samples") from None
    promised = stated("LeadSampleCountTotal")
    warnings = []
    if promised and promised != len(counts):
        warnings.append(f"promises {promised:,.0f} samples and holds {len(counts):,}")
    if lead.findtext("LeadOff", "").strip().upper() == "TRUE":
        warnings.append(f"marks lead {_name(lead)} as having come off")
    per_bit = stated("LeadAmplitudeUnitsPerBit")
    unit = lead.findtext("LeadAmplitudeUnits", "").strip() if per_bit else ""
    values = np.where(counts == _MISSING, np.nan, counts * (per_bit or 1.0))
    return afx.Signal(values, fs, unit or "counts", warnings=tuple(warnings))


def _limb_lead(
    source: afx.Source, i: Element, ii: Element, fs: float | None, weights: tuple[float, float]
) -> afx.Signal:
    first, second = _signal(source, i, fs), _signal(source, ii, fs)
    if first.unit != second.unit or len(first.samples) != len(second.samples):
        raise source.error("its leads I and II differ in length or unit, so give no other lead")
    values = weights[0] * first.samples[:] + weights[1] * second.samples[:]
    return replace(first, samples=values, warnings=(*first.warnings, *second.warnings))
