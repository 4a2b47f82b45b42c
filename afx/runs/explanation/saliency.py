"""Which parts of a strip drove a network's call, found by blanking one part after another."""

from dataclasses import dataclass, replace

import numpy as np

from afx.data.arrays import Array, fill_gaps
from afx.data.leads import with_leads
from afx.data.record import Record
from afx.pipeline.learning import FittedPipeline

# Short enough to tell a P wave from its QRS complex. Each blank overlaps the next by half.
_STEP_S = 0.1
# A longer segment gets longer steps, since each costs one prediction.
_MOST_STEPS = 150
_LEAST_PROBABILITY = 1e-30


@dataclass(frozen=True, eq=False)
class Saliency:
    """How much each part of a segment spoke for a network's call."""

    edges_s: Array
    support: Array
    """Between each two edges, by how much the log odds of the call fall when that is blanked."""


def saliency(
    model: FittedPipeline, record: Record, start_s: float, end_s: float, called_af: bool
) -> Saliency:
    """Measures a segment's saliency. It is judged alone, and a blank is a straight line."""
    assert record.fs
    first, stop = round(start_s * record.fs), round(end_s * record.fs)
    leads = [_cut(lead, first, stop) for lead in with_leads(record, model.leads).leads]
    steps = int(np.clip((end_s - start_s) / _STEP_S, 2, _MOST_STEPS))
    edges = np.linspace(0, stop - first, steps + 1).round().astype(int)
    whole = _log_odds_of_af(model, leads)
    falls = [
        whole - _log_odds_of_af(model, [_blanked(lead, begin, end) for lead in leads])
        for begin, end in zip(edges[:-2], edges[2:], strict=True)
    ]
    # Each step lies in two blanks, but the first and the last in one.
    means = np.convolve(np.pad(falls, 1, "edge"), [0.5, 0.5], "valid")
    return Saliency((first + edges) / record.fs, np.nan_to_num(means if called_af else -means))


def _cut(lead: Record, first: int, stop: int) -> Record:
    assert lead.signal is not None
    return Record(fill_gaps(lead.signal[first:stop]), lead.fs, lead=lead.lead)


def _blanked(lead: Record, begin: int, end: int) -> Record:
    signal = np.array(lead.signal)
    signal[begin:end] = np.nan
    return replace(lead, signal=fill_gaps(signal))


def _log_odds_of_af(model: FittedPipeline, leads: list[Record]) -> float:
    track = model.track_of(replace(leads[0], further_leads=tuple(leads[1:])))
    if not len(track):
        return np.nan
    shares = track.probabilities.astype(float) + _LEAST_PROBABILITY
    rest = np.delete(shares, track.af, axis=1).sum(axis=1)
    return float(np.mean(np.log(shares[:, track.af] / rest)))
