import numpy as np
import pandas as pd
import pytest

import afx
from tests.ecg_files import (
    COUNTS,
    FS,
    MV,
    PERSON,
    SECONDS,
    assert_reads,
    assert_survives_damage,
    refusal,
)

DATES = pd.date_range("2020-02-03 23:59:58", periods=len(MV), freq="4ms", tz="UTC")


def write(folder, columns, index=None, **attrs):
    frame = pd.DataFrame(columns, index)
    frame.attrs = attrs
    frame.to_parquet(folder / "a.parquet", row_group_size=400)
    return folder / "a.parquet"


@pytest.mark.parametrize(
    "columns",
    [
        {"time": SECONDS, "name": PERSON, "I": -MV, "II": MV},
        {"when": DATES, "value": MV},
        {"when": DATES - DATES[0], "value": MV},
        {"when": DATES.astype(str), "value": MV.astype(str)},
        {"value": COUNTS, "fs": FS, "unit": "uV"},
    ],
)
def test_columns_are_read_across_blocks(tmp_path, monkeypatch, columns):
    monkeypatch.setattr("afx_plugins.readers.parquet._BLOCK_ROWS", 700)
    assert_reads(write(tmp_path, columns))


def test_the_rate_may_be_in_the_index_or_the_attributes(tmp_path):
    assert_reads(write(tmp_path, {"value": MV}, DATES))
    assert_reads(write(tmp_path, {"value": COUNTS}, sampling_rate=FS, units="uV"))
    refusal(write(tmp_path, {"value": MV}), "--fs")


def test_a_null_is_a_gap(tmp_path):
    counts = pd.Series(COUNTS, dtype="Int16").mask(COUNTS > 800)
    assert_reads(write(tmp_path, {"ecg_uv": counts}, fs=FS), np.where(COUNTS > 800, np.nan, MV))


def test_each_row_with_a_list_is_a_recording(tmp_path):
    path = write(tmp_path, {"name": PERSON, "fs": [500, FS], "signal": [-MV, MV]})
    assert_reads(f"{path}#2")


def test_a_table_of_words_is_no_ecg(tmp_path):
    assert isinstance(refusal(write(tmp_path, {"name": [PERSON] * 9}), "no column"), afx.NoEcg)


def test_expansion_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr("afx_plugins.readers.parquet._MOST_IN_LISTS", 0)
    monkeypatch.setattr("afx_plugins.readers.parquet._MOST_A_BYTE", 10)
    pd.DataFrame({"ecg": np.zeros(100_000)}).to_parquet(tmp_path / "a.parquet")
    refusal(tmp_path / "a.parquet", "times its size")


def test_damage(tmp_path):
    assert_survives_damage(write(tmp_path, {"time": SECONDS, "ecg": MV}), 20_000, rounds=20)
