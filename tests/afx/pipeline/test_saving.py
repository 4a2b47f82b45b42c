import json
import pickle
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from sklearn.preprocessing import FunctionTransformer

import afx
from afx.pipeline.learning import Pipeline
from afx.pipeline.saving import load_pipeline, save_pipeline
from tests.signals import extractor, training

ROWS = training(np.random.default_rng(0).normal(size=(60, 2)), np.arange(60) % 2)


@pytest.fixture
def fitted():
    return Pipeline(extractor("cosen"), afx.create("classifier", "random_forest", trees=3)).fit(
        ROWS, {"x0": 0, "x1": 0}
    )


def test_a_forest_reloads_without_unpickling(fitted, tmp_path, monkeypatch):
    save_pipeline(fitted, tmp_path / "m.afx")
    for name in ("load", "loads", "Unpickler"):
        monkeypatch.delattr(pickle, name)
    loaded = load_pipeline(tmp_path / "m.afx")
    assert loaded.pipeline == fitted.pipeline
    assert np.array_equal(loaded.predict(ROWS.table), fitted.predict(ROWS.table))


def test_a_model_that_names_foreign_code_is_refused(fitted, tmp_path):
    save_pipeline(replace(fitted, state=FunctionTransformer(json.dumps)), tmp_path / "m.afx")
    with pytest.raises(afx.AfxError, match=r"does not trust \(json.dumps"):
        load_pipeline(tmp_path / "m.afx")


def test_damaged_and_newer_files_are_told_apart(tmp_path):
    path = tmp_path / "m.afx"
    path.write_bytes(b"junk")
    with pytest.raises(afx.ReadError, match=r"m\.afx: cannot be loaded"):
        load_pipeline(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("manifest.json", '{"format_version": 999}')
    with pytest.raises(afx.ReadError, match="newer afx"):
        load_pipeline(path)
