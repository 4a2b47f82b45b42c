"""The signal.csv of a Withings account's export."""

import csv
import itertools
import re
from dataclasses import dataclass
from functools import partial

import numpy as np

import afx
from afx_plugins.readers.export_text import cells, find_line, number, separator_in, unread_samples

_HEADER = re.compile(r"^(?=.*frequency)(?=.*signal).*wear.?position", re.IGNORECASE)
_LARGEST_MB = 500
_ON_THE_ARM = ("2", "3")
_HEART_SOUNDS = re.compile(r"steth|phono|sound", re.IGNORECASE)


@dataclass(frozen=True)
class Withings:
    """Withings' signal.csv: a recording in each row, with all its samples in one cell.

    Recording n is row n. Columns are found by name, since their number has changed over the years.
    A watch's samples are in µV. The export's own notes give mV for a blood-pressure monitor, which
    is believed unless the samples are whole numbers.

    The headers follow real files; the monitor's rows follow those notes only.
    """

    def recognises(self, source: afx.Source) -> bool:
        return find_line(source.lines, _HEADER) is not None

    def read(self, source: afx.Source) -> list[afx.Contents]:
        source.require_size(_LARGEST_MB, "a Withings export")
        rows = _rows(source)
        if not rows:
            raise afx.NoEcg(f"{source.name}: is a Withings export without any ECG")
        return [partial(_recording, source, row) for row in rows]


def _rows(source: afx.Source) -> list[dict[str, str]]:
    place = find_line(source.lines, _HEADER) or 0
    header = source.lines[place]
    names = [re.sub("[ _]", "", name.lower()) for name in cells(header)]
    # A minute of samples in one cell is more than the csv module takes by default.
    usual_limit = csv.field_size_limit(_LARGEST_MB * 10**6)
    try:
        with source.text() as text:
            lines = itertools.islice(text, place + 1, None)
            rows = csv.reader(lines, delimiter=separator_in(header), skipinitialspace=True)
            return [dict(zip(names, row, strict=False)) for row in rows if any(row[1:])]
    finally:
        csv.field_size_limit(usual_limit)


def _recording(source: afx.Source, row: dict[str, str]) -> afx.ChannelSet:
    if _HEART_SOUNDS.search(row.get("type", "")):
        raise afx.NoEcg(f"{source.name}: this row holds heart sounds, not an ECG")
    samples = np.array([number(cell) for cell in row.get("signal", "").strip("[], ").split(",")])
    if np.isnan(samples).all():
        raise source.error("this row holds no samples")
    fs, promised_s = number(row.get("frequency", "")), number(row.get("duration", ""))
    warnings = unread_samples(samples)
    # The duration is stated in whole seconds.
    if fs > 0 and len(samples) / fs < promised_s - 1:
        warnings.append(f"is cut short: it holds {len(samples) / fs:.1f} s of {promised_s:g} s")
    in_millivolts = row.get("wearposition") in _ON_THE_ARM and (samples % 1 > 0).any()
    unit = "mV" if in_millivolts else "uV"
    signal = afx.Signal(samples, fs if fs > 0 else None, unit, warnings=warnings)
    return afx.ChannelSet([afx.Channel("ECG", signal)])
