import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import afx
from afx.data import spool
from afx.data.arrays import covered
from afx.data.folds import balanced_parts
from tests.signals import training


def test_rows_come_back_in_any_order_from_disk(monkeypatch):
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 64)
    monkeypatch.setattr(spool, "_BLOCK_ROWS", 7)
    rng = np.random.default_rng(0)
    values, rows = rng.normal(size=(100, 3)).astype(np.float32), rng.integers(100, size=60)
    table = afx.Table.of(dict(zip("abc", values.T, strict=True)))
    assert np.array_equal(table.take(rows).select(["c", "a"]).values, values[rows][:, [2, 0]])


def test_sequences_may_overlap():
    steps = np.arange(10.0)[:, None]
    table = afx.Table.of({"s": afx.Sequences(steps, np.array([0, 2]), np.array([5, 10]))})
    assert table.take(np.array([1])).sequences["s"][0].ravel().tolist() == list(range(2, 10))


@given(st.lists(st.booleans(), min_size=1, max_size=30), st.integers(0, 30), st.integers(0, 30))
def test_coverage_agrees_with_counting(mask, start, length):
    spans = np.array([(i, i + 1) for i, on in enumerate(mask) if on], float).reshape(-1, 2)
    found = covered(spans, np.array([start]), np.array([start + length]))
    assert found[0] == sum(mask[start : start + length])


def test_no_interval_spans_a_gap():
    beats = afx.Beats.at(np.array([1.0, 2.0, 4.0, 4.5, 30.0]), np.array([[2.5, 2.6]]))
    assert beats.intervals_s.tolist() == [1.0, 0.5]


@given(st.integers(0, 1000))
def test_few_af_subjects_go_to_different_folds(seed):
    amounts = np.column_stack([np.full(27, 1800.0), np.zeros(27)])
    amounts[:4] = [[900, 900], [100, 1700], [1500, 300], [0, 1800]]
    parts = balanced_parts(amounts, [1] * 5, seed)
    assert len(set(parts[:4])) == 4
    assert np.ptp(np.bincount(parts)) <= 2


def test_inner_splits_keep_subjects_apart():
    from dataclasses import replace

    rows = replace(training(np.zeros((200, 1)), np.arange(200) % 2), subjects=np.arange(200) // 10)
    fitting, validation = rows.split(0.2)
    assert len(validation) == 40
    assert not set(fitting.subjects) & set(validation.subjects)


def test_a_sample_by_subject_gives_each_the_root_of_its_rows():
    subjects = np.repeat([0, 1, 2], [100, 10_000, 90_000])
    table = afx.Table.of({"x": subjects})
    training = afx.Training(table, subjects % 2, subjects, ("rest", "af"))
    counts = np.bincount(training.sample(8100, length_power=0.5).subjects)
    assert counts == pytest.approx([100, 2000, 6000], rel=0.05)
