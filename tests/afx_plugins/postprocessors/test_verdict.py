import numpy as np
import pytest
from scipy.special import expit

import afx
from afx.detection.verdict import summarise

CLASSES = ("normal", "af")


def record(rng, strength=None, is_af=False, rows=30):
    """An hour of 10 s segments with one stretch whose log odds are about `strength`."""
    scores, labels = rng.normal(-6, 1, 360), np.zeros(360, int)
    if strength is not None:
        scores[100 : 100 + rows], labels[100 : 100 + rows] = rng.normal(strength, 0.3, rows), is_af
    start_s = 10.0 * np.arange(360)
    probabilities = np.column_stack([expit(-scores), expit(scores)])
    return afx.Track(afx.Segments(start_s, start_s + 10), probabilities, CLASSES, labels)


def population(rng, count):
    """A stretch is AF with the chance expit(strength - 4), so half of these records hold AF."""
    strengths = rng.uniform(1, 7, count)
    return [record(rng, strength, rng.random() < expit(strength - 4)) for strength in strengths]


@pytest.fixture(scope="module")
def judge():
    rng, verdict = np.random.default_rng(0), afx.create("postprocessor", "verdict", prior=0.25)
    state = verdict.fit(population(rng, 900) + [record(rng) for _ in range(900)])
    return lambda track: verdict.label(state, track)


def test_the_verdict_is_calibrated(judge):
    rng = np.random.default_rng(1)
    tracks = population(rng, 600) + [record(rng) for _ in range(600)]
    verdicts = np.array([judge(track).verdict for track in tracks])
    has_af = np.array([track.labels.any() for track in tracks])
    for low, high in ((0, 0.2), (0.2, 0.7), (0.7, 1)):
        chosen = (low <= verdicts) & (verdicts < high)
        assert verdicts[chosen].mean() == pytest.approx(has_af[chosen].mean(), abs=0.08)


def summed_up(judge, **options):
    track = record(np.random.default_rng(1), **options)
    return summarise(track, judge(track), 3600)


def test_a_strong_episode_makes_the_record_af_with_the_verdicts_probability(judge):
    summary = summed_up(judge, strength=7)
    assert (summary.rhythm, summary.episodes) == ("af", [{"start_s": 1000, "end_s": 1300}])
    assert summary.probabilities["af"] > 0.9 > summary.af_burden
    assert sum(summary.probabilities.values()) == pytest.approx(1, abs=1e-5)


def test_a_doubtful_stretch_is_told_of_and_not_counted(judge):
    summary = summed_up(judge, strength=3)
    assert (summary.rhythm, summary.episodes, summary.af_burden) == ("normal", [], 0)
    assert summary.possible_episodes == [{"start_s": 1000, "end_s": 1300}]


def test_a_brief_episode_is_listed_and_the_record_is_not_af():
    rng, verdict = np.random.default_rng(0), afx.create("postprocessor", "verdict")
    state = verdict.fit([record(rng, *kind) for kind in [(6, True), ()] * 20])
    summary = summed_up(lambda track: verdict.label(state, track), strength=6, rows=2)
    assert (summary.rhythm, len(summary.episodes)) == ("normal", 1)


def with_stretches(stretches, step_s=10.0):
    """An hour with these log odds between these times, and -6 elsewhere."""
    start_s = np.arange(0, 3600, step_s)
    scores = np.random.default_rng(0).normal(-6, 1, len(start_s))
    for (first_s, stop_s), strength in stretches.items():
        scores[(first_s <= start_s) & (start_s < stop_s)] += strength + 6
    probabilities = np.column_stack([expit(-scores), expit(scores)])
    return afx.Track(afx.Segments(start_s, start_s + step_s), probabilities, CLASSES, scores > 0)


@pytest.mark.parametrize(("best", "episodes"), [(5, 1), (9, 2)])
def test_a_weak_episode_stands_only_beside_a_sure_one(judge, best, episodes):
    track = with_stretches({(600, 900): best, (2000, 2300): 2})
    summary = summarise(track, judge(track), 3600)
    assert (summary.rhythm, len(summary.episodes)) == ("af", episodes)
    assert len(summary.possible_episodes) == 2 - episodes


@pytest.mark.parametrize(
    ("edge_memory_s", "edges_s"), [(None, [600, 1200]), (1, [600, 900, 908, 1200])]
)
def test_the_second_pass_finds_a_brief_break(edge_memory_s, edges_s):
    verdict = afx.create("postprocessor", "verdict", edge_memory_s=edge_memory_s)
    state = verdict.fit([with_stretches(kind, 1) for kind in [{(600, 900): 6}, {}] * 5])
    track = with_stretches({(600, 900): 6, (908, 1200): 6}, 1)
    found = summarise(track, verdict.label(state, track), 3600).episodes
    assert [edge for episode in found for edge in episode.values()] == pytest.approx(edges_s, abs=1)


@pytest.mark.parametrize(("length_weight", "rhythm"), [(0, "normal"), (1, "af")])
def test_a_weak_episode_counts_if_it_is_long(length_weight, rhythm):
    """False alarms are brief in training, and as strong as the long episode that is then judged."""
    rng = np.random.default_rng(0)
    kinds = [(3, False, 8), (3, False, 10), (3, False, 12), (3, True, 100), (5, True, 100), ()]
    verdict = afx.create("postprocessor", "verdict", length_weight=length_weight)
    state = verdict.fit([record(rng, *kind) for kind in kinds * 20])

    def judge(track):
        return verdict.label(state, track)

    assert summed_up(judge, strength=3, rows=200).rhythm == rhythm
    assert summed_up(judge, strength=3, rows=10).rhythm == "normal"
