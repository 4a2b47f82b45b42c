import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import afx
from afx.detection.findings import Facts, findings_in
from afx.detection.verdict import summarise
from afx.detection.waves import Sightings
from tests.signals import AF, simulated

NOTHING = np.empty((0, 2))


def found(rr_s, rhythm="normal", **changes):
    times_s = np.cumsum([0.5, *rr_s])
    beats = afx.Beats.at(times_s, changes.get("gaps"))
    seen = Facts(rhythm, times_s[-1] + 0.5, True, True, beats, *[NOTHING] * 4, Sightings())
    return {finding.kind: finding for finding in findings_in(replace(seen, **changes))}


def test_a_plain_rhythm_has_no_finding_and_other_always_has_one():
    assert not found([0.8] * 200)
    assert list(found([0.8] * 200, "other")) == ["unexplained"]
    assert list(found([0.8] * 200, "other", tells_normal=False)) == ["not_af"]


def test_a_rate_must_last_30_s_or_half_of_a_strip():
    assert found([1.5] * 8)["slow"].text == "the heart rate is under 50 bpm for 0:12, down to 40"
    assert not found([0.8] * 200 + [0.4] * 50 + [0.8] * 200)
    fast = found([0.8] * 200 + [0.4] * 100 + [0.8] * 200)["fast"]
    assert "up to 150" in fast.text
    assert 160 < fast.at_s < 200


def test_a_pause_is_no_slow_rate_and_neither_a_gap_nor_noise_is_a_pause():
    rr_s, there = [1.0] * 10 + [5.0] + [1.0] * 10, np.array([[11.0, 15.0]])
    sure = Sightings(sure_pauses=np.array([[10.5, 15.5]]))
    assert [it.text for it in found(rr_s, sightings=sure).values()] == ["a pause of 5.0 s at 0:10"]
    assert "lost beats may look the same" in found(rr_s)["pause"].text
    assert "lost beats would look the same" in found(rr_s, has_signal=False)["pause"].text
    assert not found(rr_s, gaps=there)
    assert not found(rr_s, noise=there)


def test_a_signal_without_beats_is_told_even_in_a_noisy_record_and_at_its_end():
    rr_s = [1.0] * 10 + [40.0] + [1.0] * 10
    assert "no beats for 0:40, at 0:10-0:50" in found(rr_s, "noisy")["no_beats"].text
    assert "0:06" in found([1.0] * 10, duration_s=16.5)["no_beats"].text
    assert not found(rr_s, gaps=np.array([[11.0, 50.0]]))
    assert not found(rr_s, has_signal=False)


def test_premature_beats_are_counted_outside_af():
    bigeminy = [0.5, 1.1] * 50
    assert found(bigeminy)["premature_beats"].text == "49 of 100 beats outside AF came early"
    assert not found(bigeminy, "af", episodes=np.array([[0.0, 81.0]]))
    one = [0.8] * 20 + [0.5, 1.1] + [0.8] * 20
    assert (list(found(one)), list(found(one, "other"))) == ([], ["premature_beats"])


def test_brief_and_doubtful_af_are_possible_af():
    spans = np.array([[20.0, 40.0]])
    assert "less than 30 s" in found([0.8] * 200, episodes=spans)["possible_af"].text
    assert "0:20-0:40" in found([0.8] * 200, possible_episodes=spans)["possible_af"].text


def summary(rows, step_s=10.0):
    start_s = step_s * np.arange(len(rows))
    segments, classes = afx.Segments(start_s, start_s + step_s), ("normal", "af", "other", "noisy")
    track = afx.Track(segments, np.array(rows, dtype=float), classes)
    return summarise(track, afx.Calls.likeliest(track.probabilities), step_s * len(rows))


@pytest.mark.parametrize(("p_af", "possible"), [(0.4, [{"start_s": 0, "end_s": 10}]), (0.1, [])])
def test_a_strip_that_is_nearly_af_is_a_possible_episode(p_af, possible):
    result = summary([[0, p_af, 1 - p_af, 0]])
    assert (result.rhythm, result.possible_episodes) == ("other", possible)


def test_scraps_of_rhythm_in_hours_of_noise_are_noise_but_five_clean_minutes_are_not():
    noise, other = [0, 0, 0, 1], [0, 0, 1, 0]
    assert summary(([noise] * 7 + [other] * 3) * 288).rhythm == "noisy"
    assert summary([noise] * 2850 + [other] * 30).rhythm == "other"
    assert summary(([noise] * 3 + [other] * 7) * 288).rhythm == "other"


def test_single_missing_samples_cost_no_interval():
    record = simulated(AF, duration_s=10, fs=500)
    signal = np.array(record.signal)
    signal[np.random.default_rng(0).choice(5000, 30, replace=False)] = np.nan
    whole, holed = afx.detect(record.signal, 500), afx.detect(signal, 500)
    assert holed.beats_s == pytest.approx(whole.beats_s, abs=0.005)
    assert holed.probabilities["af"] == pytest.approx(whole.probabilities["af"], abs=0.03)
    assert "bridged" in str(holed.warnings)


def test_the_table_the_json_and_the_page_show_a_pause(cli):
    record = simulated(duration_s=90)
    at = round(250 * (record.beats_s[40] + 0.5))
    signal = np.insert(record.signal, at, np.full(1000, record.signal[at]))
    np.savetxt("ecg.txt", signal + np.random.default_rng(0).normal(0, 0.01, len(signal)))
    table = cli("detect", "ecg.txt", "--fs", 250, "--html", "page.html")[1]
    result = json.loads(cli("detect", "ecg.txt", "--fs", 250, "--format", "json")[1])
    [pause] = [it for it in result["findings"] if it["kind"] == "pause"]
    assert at / 250 < pause["at_s"] < at / 250 + 4
    assert "pause" in table.splitlines()[1]
    assert pause["text"] in table
    assert Path("page.html").read_text().count(pause["text"][1:]) == 2
