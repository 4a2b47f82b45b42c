"""Choosing the lead with the largest P wave, as Sharma (2016) does by eye."""

from pathlib import Path

import numpy as np

import afx

_SURVEYED_S = 600


def largest_p_wave(header: Path) -> int:
    """The channel whose median beat spans the most between 250 and 70 ms before its QRS."""
    heights = []
    for number in range(len(afx.read_header(header).channels)):
        record = afx.open_record(header, lead=number)
        assert record.signal is not None
        assert record.fs is not None
        trace = afx.Trace(afx.fill_gaps(record.signal[: round(_SURVEYED_S * record.fs)]), record.fs)
        beats = afx.create("beat_detector", "robust").detect(trace.signal, trace.fs)
        waves = trace.cut(beats - round(0.25 * trace.fs), round(0.18 * trace.fs))
        heights.append(np.ptp(np.median(waves - waves[:, -1:], axis=0)) if len(beats) else 0.0)
    return int(np.argmax(heights or [0]))
