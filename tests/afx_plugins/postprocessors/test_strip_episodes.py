import numpy as np
import pytest

import afx
from tests.signals import extract, simulated

CLASSES = ("normal", "af", "other", "noisy")


def called(local_af, whole=(0.8, 0.1, 0.1, 0)):
    """Calls parts of 4 s. A member of weight 1/8 sees each part, and the others the whole."""
    local_af = np.array(local_af, dtype=float)
    local = np.column_stack([1 - local_af, local_af, 0 * local_af, 0 * local_af])
    start_s = 4.0 * np.arange(len(local))
    track = afx.Track(
        afx.Segments(start_s, start_s + 4), (local + 7 * np.array(whole)) / 8, CLASSES
    )
    calls = afx.create("postprocessor", "verdict", strip_contrast=8).label(None, track)
    assert calls.probabilities.sum(axis=1) == pytest.approx(1)
    assert np.array_equal(calls.probabilities.argmax(axis=1), calls.labels)
    return "".join(CLASSES[label][0] if label != 3 else "~" for label in calls.labels)


def test_a_clear_run_is_an_episode_and_a_weak_one_is_not():
    assert called([0, 0, 1, 1, 0, 0, 0, 0]) == "nnaannnn"
    assert called([0, 0, 0.6, 0.6, 0, 0, 0, 0]) == "nnnnnnnn"


def test_one_part_counts_only_at_an_end_of_the_strip():
    assert called([0, 0, 1, 0, 0, 0, 0, 0]) == "nnnnnnnn"
    assert called([0, 0, 0, 0, 0, 0, 0, 1]) == "nnnnnnna"


def test_af_ends_inside_a_strip():
    assert called([1, 1, 1, 1, 1, 1, 0, 0], whole=(0.2, 0.7, 0.1, 0)) == "aaaaaann"


def test_the_local_member_alone_neither_makes_a_strip_af_nor_finds_af_in_noise():
    assert called([1] * 8) == "nnnnnnnn"
    assert called([0, 0, 1, 1, 0, 0, 0, 0], whole=(0.1, 0.1, 0.1, 0.7)) == "~" * 8


@pytest.mark.parametrize(("duration_s", "parts"), [(10, 1), (12, 1), (13, 4), (65, 17), (66, 3)])
def test_a_strips_parts_share_the_features_of_the_whole(duration_s, parts):
    record = simulated(duration_s=duration_s)
    features = afx.create("features", "rhythm_morphology", whole_s=65)
    cut = extract(record, features, None, afx.create("segmenter", "whole_record", strip_part_s=4))
    whole = extract(record, features, None, afx.create("segmenter", "whole_record"))
    assert len(cut.segments) == parts
    for name, values in cut.columns.items():
        np.testing.assert_array_equal(values, np.broadcast_to(whole.columns[name], parts))
