"""Leads are joined, and a dead or noisy one gives way to a readable one."""

from dataclasses import replace

import numpy as np
import pytest

import afx
from tests.signals import AF, PAROXYSMAL, SINUS, simulated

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


class Untouched:
    def __len__(self):
        return 7500


def test_three_usable_leads_are_joined_with_v1_among_them():
    signal = simulated().signal
    record = leads(II=signal, I=NOISE[:7500], III=-signal, aVR=Untouched(), V1=signal / 2)
    assert afx.detect(record).leads == ["II", "V1", "III"]


def test_the_probabilities_are_the_mean_of_the_leads_in_any_order():
    # Ten seconds are too short to be cut into episodes, which would move the probabilities.
    sinus, af = (simulated(it, duration_s=10).signal for it in (SINUS, AF))
    signals = {"II": sinus, "I": af, "V5": -af}
    alone = np.mean([afx.detect(it, 250).probabilities["af"] for it in signals.values()])
    for order in (signals, dict(reversed(signals.items()))):
        result = afx.detect(leads(**order))
        assert (result.rhythm, result.probabilities["af"]) == ("af", pytest.approx(alone, abs=1e-3))


def test_a_model_of_ones_own_joins_leads_only_when_asked():
    own, signal = afx.load_model(), simulated().signal
    assert afx.detect(leads(II=signal, I=Untouched()), model=own).leads == ["II"]
    assert afx.detect(leads(II=signal, I=signal), model=own, join_leads=True).leads == ["II", "I"]


@pytest.fixture
def misleading(tmp_path):
    """Two files in AF, whose first lead shows sinus rhythm."""
    for number in range(2):
        columns = [simulated(it, seed=number).signal for it in (SINUS, AF, AF)]
        table = np.column_stack([np.arange(7500) / 250, *columns])
        np.savetxt(f"{number}.csv", table, "%.4f", ",", header="time,II,I,V1", comments="")
    (tmp_path / "labels.csv").write_text("file,label\n0.csv,af\n1.csv,af\n")
    return "model=shipped", "dataset=folder", f"dataset.root={tmp_path}", "task=af_vs_rest"


def test_a_named_lead_is_judged_alone(misleading):
    assert afx.detect("0.csv").rhythm == "af"
    alone = afx.detect("0.csv", lead="II")
    assert (alone.rhythm, alone.leads) == ("normal", ["II"])


def test_a_run_scores_the_joined_leads_as_afx_detect_calls_them(misleading, run):
    assert "af" not in set(run(*misleading).predictions["predicted"])
    joined = run(*misleading, "join_leads=true")
    assert set(joined.predictions["predicted"]) == {"af"}
    parts = [afx.detect(f"{number}.csv").segments for number in range(2)]
    expected = [np.average(it["p_af"], weights=it["end_s"] - it["start_s"]) for it in parts]
    assert joined.predictions["p_af"].tolist() == pytest.approx(expected)
    with pytest.raises(afx.UsageError, match="scores a fitted model"):
        run("join_leads=true")
