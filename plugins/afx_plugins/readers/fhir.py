from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import afx
from afx_plugins.readers.json_documents import head_text, is_json, load, objects_with
from afx_plugins.readers.resting_ecg import standard_lead
from afx_plugins.readers.text_values import numbers

_SAMPLES = "valueSampledData"
# The codes of ISO/IEEE 11073 for the potential of each lead.
_LEADS = {
    **{"131329": "I", "131330": "II", "131389": "III"},
    **{"131390": "aVR", "131391": "aVL", "131392": "aVF"},
    **{str(131330 + number): f"V{number}" for number in range(1, 7)},
}
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
# The standard says milliseconds. Up to this they would mean 40 kHz or more, so they are seconds.
_LONGEST_PERIOD_S = 0.025


@dataclass(frozen=True)
class Fhir:
    """HL7 FHIR Observations with SampledData, in JSON, alone or in a Bundle.

    Each Observation is a recording. Components with the same code are joined in order, as parts of
    one lead. The marks E, L and U are missing samples. It rests on the standard, not on exports.
    """

    def recognises(self, source: afx.Source) -> bool:
        return is_json(source) and any(
            f'"{it}"' in head_text(source) for it in ("resourceType", _SAMPLES)
        )

    def read(self, source: afx.Source) -> list[afx.Contents]:
        sampled = (list(objects_with(it, _SAMPLES)) for it in objects_with(load(source), "code"))
        return [partial(_recording, source, parts) for parts in sampled if parts]


def _recording(source: afx.Source, parts: list[dict[str, Any]]) -> afx.ChannelSet:
    by_name = defaultdict(list)
    for part in parts:
        by_name[_name(part.get("code", {}))].append(part[_SAMPLES])
    return afx.ChannelSet(
        [afx.Channel(name, partial(_signal, source, own)) for name, own in by_name.items()]
    )


def _name(code: dict[str, Any]) -> str:
    coding = (code.get("coding") or [{}])[0]
    name = str(coding.get("display") or code.get("text") or coding.get("code") or "")
    return _LEADS.get(str(coding.get("code"))) or standard_lead(name.rpartition("_")[2]) or name


def _signal(source: afx.Source, parts: list[dict[str, Any]]) -> afx.Signal:
    units = (it.get("origin", {}) for it in parts)
    kinds = {
        (_rate(it), own.get("code") or own.get("unit") or "")
        for it, own in zip(parts, units, strict=True)
    }
    if len(kinds) > 1:
        raise source.error("the parts of one lead differ in their rate or their unit")
    if any(it.get("dimensions", 1) != 1 for it in parts):
        raise source.error("its SampledData has several dimensions, and names none of them")
    [(fs, unit)] = kinds
    return afx.Signal(np.concatenate(list(map(_values, parts))), fs, unit)


def _rate(part: dict[str, Any]) -> float | None:
    if "interval" in part:
        period_s = float(part["interval"]) * _SECONDS.get(part.get("intervalUnit", ""), 0)
    else:
        period = float(part.get("period", 0))
        period_s = period if period <= _LONGEST_PERIOD_S else period / 1000
    return 1 / period_s if period_s > 0 else None


def _values(part: dict[str, Any]) -> afx.Array:
    origin, factor = float(part.get("origin", {}).get("value", 0)), float(part.get("factor", 1))
    return origin + factor * numbers(part.get("data", "").split())
