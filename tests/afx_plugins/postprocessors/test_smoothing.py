import itertools
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import afx
from afx_plugins.postprocessors.chain import log_odds_of_af
from tests.signals import PAROXYSMAL, simulated


def track(text, classes=("rest", "af")):
    """A letter for each 10 s: A is called AF, a dot is not, and a space is a gap."""
    start_s = 10.0 * np.array([place for place, letter in enumerate(text) if letter != " "])
    is_af = np.array([letter == "A" for letter in text.replace(" ", "")])
    return afx.Track(afx.Segments(start_s, start_s + 10), np.eye(2)[is_af * 1], classes)


@pytest.mark.parametrize(
    ("called", "tidied"),
    [
        ("..A...AAA..", "......AAA.."),
        (".AA.A..AA.", ".AAAA....."),
        (".AA AA. AAA", "... ... AAA"),
        ("AAA. AAA", "AAA. AAA"),
        ("A", "A"),
    ],
)
def test_minimum_duration_by_hand(called, tidied):
    calls = afx.create("postprocessor", "min_duration").label(None, track(called))
    assert "".join(".A"[label] for label in calls.labels) == tidied.replace(" ", "")


@given(st.integers(0, 10_000))
def test_the_chain_against_summing_over_every_path(seed):
    rng = np.random.default_rng(seed)
    evidence, seconds = rng.normal(0, 2, 7), rng.uniform(1, 10, 7)
    opens, rates = np.append(True, rng.random(6) < 0.2), rng.uniform(0.001, 0.04, 2)
    paths = np.array(list(itertools.product([0, 1], repeat=7)))
    switch = rates[paths[:, :-1]] * seconds[1:]
    moves = np.where(opens[1:], 0.5, np.where(np.diff(paths) != 0, switch, 1 - switch))
    chances = moves.prod(axis=1) * np.exp(paths @ evidence)
    expected = np.log((chances @ paths) / (chances @ (1 - paths)))
    assert log_odds_of_af(evidence, seconds, opens, *rates) == pytest.approx(expected)


def test_the_hmm_recovers_the_chain_that_made_its_data():
    rng, tracks = np.random.default_rng(0), []
    for _ in range(30):
        lengths = np.column_stack([rng.geometric(1 / 90, 20), rng.geometric(1 / 30, 20)]).ravel()
        labels = (np.arange(40) % 2).repeat(lengths)
        p_af = 1 / (1 + np.exp(1 - 2 * labels - rng.normal(size=len(labels))))
        segments = afx.Segments(np.arange(len(labels)) * 1.0, np.arange(len(labels)) + 1.0)
        tracks.append(
            afx.Track(segments, np.column_stack([1 - p_af, p_af]), ("rest", "af"), labels)
        )
    hmm = afx.create("postprocessor", "hmm", memory_s=1)
    model = hmm.fit(tracks[1:])
    assert (1 / model["onset_hz"], 1 / model["end_hz"]) == pytest.approx((90, 30), rel=0.15)
    assert np.interp([-1, 1], model["scores"], model["ratios"]) == pytest.approx([-2, 2], abs=0.2)
    assert (hmm.label(model, tracks[0]).labels == tracks[0].labels).mean() > 0.96


def test_a_postprocessor_learns_only_from_subjects_that_its_classifier_did_not_see(run):
    @dataclass
    class Memory:
        """Says AF for any segment that it was trained on."""

        def fit(self, training):
            return training.table.column("noise_0")

        def predict(self, state, table):
            return np.eye(2)[np.isin(table.column("noise_0"), state) * 1]

    seen = []

    @dataclass
    class Spy:
        def fit(self, tracks):
            seen.append((len(tracks), max(t.probabilities[:, 1].mean() for t in tracks)))

        def label(self, state, track):
            assert track.labels is None
            assert len(track.stretches()) == 1, "mixed and unlabelled segments must be shown too"
            return afx.Calls.likeliest(track.probabilities)

    call = ("experiment=cosen", "features=noise", "segmenter=windows", "admit.min_purity=1")
    small = ("dataset.subjects=16", "dataset.duration_s=60", "evaluation.folds=2")
    run(*call, *small, classifier=Memory(), postprocessor=Spy())
    assert [share for _, share in seen] == [0, 0, 0]
    assert (seen[0][0] + seen[1][0], seen[2][0]) == (16, 16)


def test_a_saved_postprocessor_calls_as_in_its_run_whatever_the_chunk_size(run):
    others = ("test_dataset=synthetic", "test_dataset.subjects=3", "test_dataset.seed=1")
    call = ("experiment=cosen", "postprocessor=hmm", "dataset.subjects=16")
    result = run(*call, "evaluation=cross_dataset", *others)
    rows = result.predictions[result.predictions["record"] == "sim1-002"]
    signal = simulated(PAROXYSMAL, seed=1, duration_s=180).signal
    for chunk_s in (47, 3600):
        found = afx.detect(signal, 250, model=f"runs:/{result.run_id}", chunk_s=chunk_s).segments
        assert np.array_equal(found["p_af"], rows["p_af"])
        assert list(found["predicted"]) == list(rows["predicted"])


def test_the_hmm_halves_cosens_false_episodes(data, run):
    plain, smooth = (
        run("experiment=cosen", "dataset=afdb", f"postprocessor={name}").metrics["value"]
        for name in ("none", "hmm")
    )
    assert smooth["false_episodes_per_day"] < plain["false_episodes_per_day"] / 2
    assert smooth["duration_sensitivity"] > plain["duration_sensitivity"] - 0.01
