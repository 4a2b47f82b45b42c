from __future__ import annotations

import re
import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import afx
from afx_plugins.readers.resting_ecg import Strip, recordings, standard_lead

_MOST_MB = 1000
_MOST_DEFLATED_MB = 1  # pydicom inflates a file whole, to as much as 1,000 times its size.
_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4", "SV": "i8"}
# SCP-ECG and MDC number the leads alike.
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")
_LEAD_NAMES = dict(enumerate(["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"], 1)) | dict(
    enumerate(["III", "aVR", "aVL", "aVF"], 61)
)
# No ECG keeps one value for so long, even between slow beats.
_LONGEST_FLAT_S = 0.5
_ONE_BEAT = re.compile(r"median|average|represent", re.IGNORECASE)


@dataclass(frozen=True)
class Dicom:
    """DICOM waveforms: twelve-lead, general, ambulatory and haemodynamic.

    Each multiplex group with an ECG of 5 s or more is a recording. Median beats are left out, and
    so are derived groups beside an original one. Padding is a gap. Checked on the real twelve-lead
    file among pydicom's test data.
    """

    def recognises(self, source: afx.Source) -> bool:
        # Without its preamble, a file starts with one of the first elements of group 8.
        bare = re.match(rb"\x08\0[\0\x05\x08\x12\x16]\0", source.head)
        return _has_preamble(source) or bool(bare and b"1.2.840.10008." in source.head[:512])

    def read(self, source: afx.Source) -> list[afx.Contents]:
        with warnings.catch_warnings(action="ignore"):  # pydicom's warnings quote the file.
            dataset = _dataset(source)
            groups = [
                group
                for group in dataset.get("WaveformSequence") or ()
                if not _ONE_BEAT.search(group.get("MultiplexGroupLabel") or "")
            ]
            if not groups:
                cause = "is DICOM without a rhythm waveform: an image or a report, or cut short"
                kind = afx.ReadError if dataset.get("Modality") == "ECG" else afx.NoEcg
                raise kind(f"{source.name}: {cause}")
            groups = [group for group in groups if _has_ecg(group)] or groups
            groups = [g for g in groups if g.get("WaveformOriginality") != "DERIVED"] or groups
            return recordings([_strip(source, dataset, group) for group in groups])


def _has_preamble(source: afx.Source) -> bool:
    return source.head[128:132] == b"DICM"


def _dataset(source: afx.Source) -> Any:
    from pydicom.filereader import dcmread, read_file_meta_info
    from pydicom.uid import DeflatedExplicitVRLittleEndian

    source.require_size(_MOST_MB, "DICOM")
    meta: Any = read_file_meta_info(source.path) if _has_preamble(source) else {}
    if meta.get("TransferSyntaxUID") == DeflatedExplicitVRLittleEndian:
        source.require_size(_MOST_DEFLATED_MB, "deflated DICOM")
    return dcmread(source.path, force=True, specific_tags=["Modality", "WaveformSequence"])


def _first(item: Any, sequence: str, keyword: str) -> str:
    return str((item.get(sequence) or [{}])[0].get(keyword) or "").strip()


def _lead(channel: Any) -> str | None:
    """The name of an ECG channel; None for any other."""
    meaning = _first(channel, "ChannelSourceSequence", "CodeMeaning")
    # The words come first, since converters that number the leads 1 to 12 get the codes wrong.
    for words in (meaning, str(channel.get("ChannelLabel") or "")):
        if lead := standard_lead(re.sub(r"(?i)lead[ _]?|\(.*\)|,.*", "", words)):
            return lead
    code = _LEAD_CODE.fullmatch(_first(channel, "ChannelSourceSequence", "CodeValue"))
    # Beyond 255, MDC's codes are those of pressures and other signals.
    return _LEAD_NAMES.get(int(code[1]), meaning or "ECG") if code and int(code[1]) < 256 else None


def _has_ecg(group: Any) -> bool:
    return any(map(_lead, group.get("ChannelDefinitionSequence") or ()))


def _strip(source: afx.Source, dataset: Any, group: Any) -> Strip:
    definitions = group.ChannelDefinitionSequence
    dtype = _sample_type(source, group, little_endian=dataset.original_encoding[1])
    if len(definitions) != group.NumberOfWaveformChannels:
        raise source.error("does not define each of its channels")
    data, promised = group.get("WaveformData") or b"", group.NumberOfWaveformSamples
    length = min(promised, len(data) // (dtype.itemsize * len(definitions)))
    counts = np.frombuffer(data, dtype, length * len(definitions)).reshape(-1, len(definitions))
    padding = group.get("WaveformPaddingValue")
    missing = np.frombuffer(padding, dtype, 1)[0] if padding else None
    fs = float(group.get("SamplingFrequency") or 0) or None
    told = (f"promises {promised:,} samples and holds {length:,}",) if length < promised else ()
    all_ecg = dataset.get("Modality") == "ECG" and not _has_ecg(group)
    channels = []
    for column, channel in zip(counts.T, definitions, strict=True):
        scale, baseline, unit = _calibration(channel)
        padded = _is_padding(column, missing, fs)
        samples = afx.FileSamples(length, partial(_samples, column, scale, baseline, padded))
        lead = _lead(channel)
        label = channel.get("ChannelLabel") or _first(
            channel, "ChannelSourceSequence", "CodeMeaning"
        )
        signal = afx.Signal(samples, fs, unit, warnings=told)
        channels.append(afx.Channel(lead or str(label), signal, bool(lead) or all_ecg or None))
    return Strip(channels, length / fs if fs else np.inf)


def _sample_type(source: afx.Source, group: Any, little_endian: bool) -> np.dtype[Any]:
    kind = _TYPES.get(group.get("WaveformSampleInterpretation"))
    if not kind or 8 * np.dtype(kind).itemsize != group.get("WaveformBitsAllocated"):
        raise source.error("its samples are not plain integers of the size that it states")
    return np.dtype(("<" if little_endian else ">") + kind)


def _calibration(channel: Any) -> tuple[float, float, str]:
    """The scale, the baseline and their unit."""
    sensitivity = float(channel.get("ChannelSensitivity") or 0)
    if not sensitivity:
        return 1.0, 0.0, "counts"
    correction = float(channel.get("ChannelSensitivityCorrectionFactor") or 1)
    unit = _first(channel, "ChannelSensitivityUnitsSequence", "CodeValue")
    return sensitivity * correction, float(channel.get("ChannelBaseline") or 0), unit or "counts"


def _is_padding(counts: afx.Array, missing: int | None, fs: float | None) -> afx.Array:
    """Where real samples pass through the padding's value, as with 0, only its long runs count."""
    marked = np.asarray(counts == missing)
    if not marked.any() or not counts.min() < missing < counts.max():
        return marked
    from scipy.ndimage import binary_opening

    return np.asarray(binary_opening(marked, np.ones(max(1, round(_LONGEST_FLAT_S * (fs or 0))))))


def _samples(
    counts: afx.Array, scale: float, baseline: float, padded: afx.Array, start: int, stop: int
) -> afx.Array:
    return np.where(padded[start:stop], np.nan, counts[start:stop] * scale + baseline)
