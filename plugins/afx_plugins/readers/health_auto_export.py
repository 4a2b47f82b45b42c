from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import afx
from afx_plugins.readers.json_documents import head_text, is_json, load, objects_with
from afx_plugins.readers.text_values import numbers

_POINTS = "voltageMeasurements"
# Other exporters' names for a point's fields, which some nest one level deeper.
_SYNONYMS = {"value": "voltage", "unit": "units", "timeSinceSampleStart": "date"}


@dataclass(frozen=True)
class HealthAutoExport:
    """Apple Watch ECGs in JSON, from Health Auto Export and other HealthKit apps.

    Each object with `voltageMeasurements` is a recording of lead I. Its points are objects with a
    voltage and a unit, or pairs of seconds and volts. The layouts rest on published excerpts of
    exports, not on a whole one.
    """

    def recognises(self, source: afx.Source) -> bool:
        # Other metrics may fill the head, before the first ECG.
        keys = (f'"{_POINTS}"', '"metrics"', '"workouts"')
        return is_json(source) and any(key in head_text(source) for key in keys)

    def read(self, source: afx.Source) -> list[afx.Contents]:
        return [partial(_recording, source, ecg) for ecg in objects_with(load(source), _POINTS)]


def _recording(source: afx.Source, ecg: dict[str, Any]) -> afx.ChannelSet:
    points = [_point(point) for point in ecg[_POINTS] or ()]
    if not points:
        raise source.error("its ECG has no voltages")
    units = {str(point["units"]).lower().strip(" .") for point in points if point.get("units")}
    if len(units) > 1:
        raise source.error("its voltages are in several units")
    unit = next(iter(units), "").replace("mcv", "uV")
    times, voltages = (numbers([point.get(key) for point in points]) for key in ("date", "voltage"))
    stated = numbers([ecg.get("samplingFrequency")])[0]
    fs = float(stated) if stated > 0 else None
    if np.isfinite(times).all() and (np.diff(times) > 0).all():
        grid = afx.array_grid(source, [times, voltages])
        return afx.ChannelSet([grid.channel(1, "I", unit=unit, fs=fs, time=0, time_unit="s")])
    return afx.ChannelSet([afx.Channel("I", afx.Signal(voltages, fs, unit))])


def _point(point: Any) -> dict[str, Any]:
    if isinstance(point, list) and len(point) == 2:
        return {"date": point[0], "voltage": point[1], "units": "V"}
    if not isinstance(point, dict):
        return {"voltage": point}
    flat = dict(point)
    for inner in point.values():
        flat |= inner if isinstance(inner, dict) else {}
    usable = {key: value for key, value in flat.items() if not isinstance(value, dict)}
    return {_SYNONYMS.get(key, key): value for key, value in usable.items()}
