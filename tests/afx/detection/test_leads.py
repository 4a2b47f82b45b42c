"""A dead or noisy lead gives way to a readable one."""

from dataclasses import replace

import numpy as np
import pytest

import afx
from tests.signals import AF, PAROXYSMAL, simulated

NOISE = np.random.default_rng(0).normal(size=150_000)


def leads(**signals):
    first, *others = (afx.Record(signal, 250, lead=name) for name, signal in signals.items())
    return replace(first, other_leads=tuple(others))


@pytest.mark.parametrize("dead", [np.zeros(7500), np.full(7500, np.nan), NOISE[:7500]])
def test_a_strip_is_judged_from_the_first_readable_lead(dead):
    signal = simulated(AF).signal
    result = afx.detect(leads(II=dead, I=NOISE[:7500], V1=signal))
    assert (result.rhythm, result.leads) == ("af", ["V1"])
    assert result.beats_s == afx.detect(signal, 250).beats_s
    assert result.warnings == ["lead II is dead or noisy, so 0:30 was judged from lead V1"]


def test_leads_take_turns_stretch_by_stretch():
    record = simulated(PAROXYSMAL, duration_s=600)
    first, second = record.signal.copy(), -record.signal
    first[40_000:70_000], first[100_000:110_000] = NOISE[:30_000], np.nan
    second[:30_000] = 0
    clean, result = afx.detect(record.signal, 250), afx.detect(leads(II=first, I=second))
    assert result.as_dict()["leads"] == ["II", "I"]
    [episode], [expected] = result.episodes, clean.episodes
    assert (episode.start_s, episode.end_s) == pytest.approx(tuple(expected.values()), abs=15)
    assert len(result.beats_s) == pytest.approx(len(clean.beats_s), rel=0.03)
    assert not [warning for warning in result.warnings if "unjudged" in warning]


def test_a_readable_lead_leaves_the_others_unread():
    class Untouched:
        def __len__(self):
            return 7500

    assert afx.detect(leads(II=simulated().signal, I=Untouched())).leads == ["II"]
