"""The shipped models, on changed records and on cases that they once failed."""

import pytest

import afx
from afx.runs.stress.stress_test import stress


def test_the_rr_model_finds_af_at_any_heart_rate(data):
    records = ("dataset=altered", "dataset.of=ltafdb", "+dataset.options.limit=12", "workers=1")
    ten_minutes = "+dataset.by.crop={length_s:[600,600],spare:[]}"
    table = stress("shipped", [*records, ten_minutes], ["heart_rate", "sampling_rate"]).table
    # A model that goes by the rate finds nothing at 40 bpm. This one finds 0.85 there.
    assert table["sensitivity"].min() > 0.8
    assert table["specificity"].min() > table["specificity"][0] - 0.02


def test_the_ecg_model_is_not_moved_by_what_leaves_the_beats_plain_to_see(data):
    records = ("dataset=cinc2020", "dataset.limit=30", "workers=1")
    table = stress("shipped", records, ["missing_samples", "gain", "polarity"]).table
    assert table["sensitivity"].min() > 0.9
    assert table["flipped"].max() < 0.04


def strips_at_every_heart_rate():
    records = ("dataset=cinc2020", "dataset.limit=100", "workers=1")
    return afx.stress("shipped", *records, changes="heart_rate")


def test_the_ecg_model_finds_af_at_any_heart_rate(data):
    table = strips_at_every_heart_rate()
    assert table["sensitivity"].min() > 0.8
    assert table["flipped"].max() < 0.04


@pytest.mark.xfail(strict=True, reason="0.94 at 130 bpm: four of the five false calls are flutter")
def test_the_ecg_model_is_specific_at_any_heart_rate(data):
    assert strips_at_every_heart_rate()["specificity"].min() > 0.95


@pytest.mark.parametrize(
    ("name", "is_af", "finding"),
    [
        ("rr-slow-af-45.txt", True, "slow"),
        ("rr-fast-sinus.txt", False, "fast"),
        ("sinus-pause-5s.csv", False, "pause"),
        ("thirty-missing-samples.csv", True, None),
    ],
)
def test_hard_cases(reference, name, is_af, finding):
    found = afx.detect(reference / "cases/rhythms" / name)
    assert (found.rhythm == "af") == is_af
    assert [it.kind for it in found.findings] == [finding] * bool(finding)
