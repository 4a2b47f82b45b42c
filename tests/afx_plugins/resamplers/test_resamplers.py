from dataclasses import replace

import numpy as np
import pytest

import afx
from afx.pipeline.selection import resampled
from tests.signals import training

CLASSES = ("normal", "af", "other")
LABELS = np.repeat([0, 1, 2], [80, 10, 30])
VALUES = np.random.default_rng(0).normal(size=(120, 2)) * [1, 1000] + LABELS[:, None]
ROWS = training(VALUES, LABELS, CLASSES)


def resample(name, rows=ROWS, **options):
    return resampled(afx.create("resampler", name, **options), rows)


@pytest.mark.parametrize(
    ("name", "ratio", "counts"),
    [
        ("undersample", 1, [10, 10, 10]),
        ("undersample", 0.25, [40, 10, 30]),
        ("smote", 1, [80, 80, 80]),
        ("smote", 0.25, [80, 20, 30]),
    ],
)
def test_the_classes_reach_the_ratio_and_real_rows_keep_their_subjects(name, ratio, counts):
    found = resample(name, ratio=ratio)
    assert np.bincount(found.labels).tolist() == counts
    real = found.without_synthetic_rows()
    assert np.array_equal(real.table.values, ROWS.table.values[real.subjects])
    assert len(set(real.subjects)) == len(real) == min(120, sum(counts))


def test_smote_puts_rows_between_neighbours_of_one_class_whatever_their_units():
    values = [
        *([x, 1e6 * x] for x in (0, 1, 10, 11)),
        *np.random.default_rng(0).normal(size=(40, 2)),
    ]
    found = resample("smote", training(values, [1] * 4 + [0] * 40), neighbours=1)
    x, y = found.table.values[found.is_synthetic].T
    assert found.labels[found.is_synthetic].tolist() == [1] * 36
    assert y == pytest.approx(1e6 * x, abs=5)
    assert (((x > 0) & (x < 1)) | ((x > 10) & (x < 11))).all()


def test_smote_copes_with_tiny_classes_and_missing_values():
    values = np.where(np.arange(13)[:, None] == [0, 99], np.nan, VALUES[:13])
    with pytest.warns(UserWarning, match="single training row"):
        found = resample("smote", training(values, [1] * 2 + [0] * 10 + [2], CLASSES))
    assert np.bincount(found.labels).tolist() == [10, 10, 1]
    assert np.isnan(found.table.values).sum() == 1


@pytest.mark.parametrize("target", ["over_sampling.RandomOverSampler", "combine.SMOTETomek"])
def test_any_sampler_of_imbalanced_learn_serves(target):
    found = resample("estimator", target=f"imblearn.{target}")
    assert np.bincount(found.labels).min() > 60
    real = found.without_synthetic_rows()
    assert np.array_equal(real.table.values, ROWS.table.values[real.subjects])
    assert (len(real) == len(found)) == ("Random" in target)


def test_a_classifiers_own_folds_get_no_row_that_stems_from_a_held_out_subject():
    # Each subject's rows lie on an axis of their own, so a synthetic row betrays its parents.
    subjects = np.arange(60) // 5
    values = np.eye(12)[subjects] * np.random.default_rng(0).uniform(1, 2, (60, 1))
    rows = replace(training(values, subjects < 4), subjects=subjects)
    balanced = resample("smote", rows, neighbours=9)
    for fitting, held_out in [*balanced.folds(2), balanced.split(0.3)]:
        assert np.ptp(np.bincount(fitting.labels)) == 0
        assert np.abs(fitting.table.values[:, np.unique(held_out.subjects)]).max() < 1e-6
        assert len(held_out) == 5 * len(np.unique(held_out.subjects))


def test_a_sequence_can_be_undersampled_but_not_made_up():
    steps = afx.Sequences(np.arange(120.0)[:, None], np.arange(120), np.arange(1, 121))
    rows = replace(ROWS, table=afx.Table.of({"x": VALUES[:, 0], "series": steps}))
    fewer = resample("undersample", rows)
    assert [row.item() for row in fewer.table.sequences["series"]] == fewer.subjects.tolist()
    with pytest.raises(afx.UsageError, match="try resampler=undersample"):
        resample("smote", rows)
