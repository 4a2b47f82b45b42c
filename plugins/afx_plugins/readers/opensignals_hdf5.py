from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

import afx
from afx_plugins.readers.hdf5_files import Hdf5File, attributes, is_dataset, is_group, is_hdf5

# An ECG sensor spans 3.3 V at a gain of 1,100 (BITalino), or 3 V at about 1,000 (biosignalsplux).
_ECG_SPAN_MV = 3.0


@dataclass(frozen=True)
class OpensignalsHdf5:
    """OpenSignals' HDF5 files, from BITalino and biosignalsplux, streamed.

    Each device is a group with a `sampling rate`, and `raw/channel_N` holds the counts of one
    sensor. An ECG sensor's become mV where the file gives their resolution. The layout rests on
    PLUX's description, not on a real file.
    """

    def recognises(self, source: afx.Source) -> bool:
        return is_hdf5(source) and not source.head.startswith(b"MATLAB")

    def read(self, source: afx.Source) -> list[afx.Contents]:
        with Hdf5File(source) as file:
            groups = [member for _, member in file.members(file.root) if is_group(member)]
            devices = [channels for group in groups if (channels := _channels(file, group))]
        with_ecg = [channels for channels in devices if any(c.is_ecg for c in channels)]
        return [afx.ChannelSet(channels) for channels in with_ecg or devices]


def _channels(file: Hdf5File, device: Any) -> list[afx.Channel]:
    fs = attributes(device).get("sampling rate")
    raw = dict(file.members(device)).get("raw") if fs else None
    if not fs or not is_group(raw):
        return []
    ports = {
        int(port[1]): dataset
        for name, dataset in file.members(raw)
        if (port := re.fullmatch(r"channel_(\d+)", name)) and is_dataset(dataset)
    }
    # BITalino lists the resolutions of its counter and its digital lines before the sensors'.
    resolutions = np.ravel(device.attrs.get("resolution", [])).tolist()
    bits = resolutions * len(ports) if len(resolutions) == 1 else [None] * len(ports) + resolutions
    return [
        _channel(file, port, ports[port], float(fs), bits[from_end])
        for from_end, port in enumerate(sorted(ports), -len(ports))
    ]


def _channel(file: Hdf5File, port: int, dataset: Any, fs: float, bits: int | None) -> afx.Channel:
    stated, stored = attributes(dataset), file.stored(dataset)
    sensor, label = str(stated.get("sensor", "")), str(stated.get("label") or f"CH{port}")
    is_ecg = sensor.upper().startswith("ECG")
    in_counts = dataset.dtype.kind in "iu"
    levels = 2.0**bits if bits and is_ecg and in_counts else None

    def read(start: int, stop: int) -> afx.Array:
        values = np.asarray(stored[start:stop], float).ravel()
        return (values / levels - 0.5) * _ECG_SPAN_MV if levels else values

    unit = "mV" if levels else "counts" if in_counts else ""
    signal = afx.Signal(afx.FileSamples(len(dataset), read), fs, unit)
    return afx.Channel(f"{sensor} {label}".strip(), signal, is_ecg or None)
