from pathlib import Path

import mlflow

import afx
from afx.io.store.mlflow_internals import local_path
from tests.signals import AF, SMALL, simulated

CALL = ("experiment=cosen", *SMALL, "evaluation.folds=2")


def test_a_run_has_a_logged_model_that_loads_and_takes_no_room_twice(run, store):
    result = run(*CALL, "tracking.run_name='50% of a.b/c'")
    [model] = store.search_logged_models(["1"])
    [output] = store.get_run(result.run_id).outputs.model_outputs
    assert (model.source_run_id, output.model_id) == (result.run_id, model.model_id)
    signal, uri = simulated(AF).signal, f"models:/{model.model_id}"
    expected = afx.detect(signal, 250, model=result.model).probabilities
    assert afx.detect(signal, 250, model=uri).probabilities == expected
    loaded = mlflow.pyfunc.load_model(uri)
    assert loaded.predict(signal, params={"fs": 250})["probabilities"][0] == expected
    wheels = list(Path("store").rglob("*.whl"))
    assert (len(wheels), len({wheel.stat().st_ino for wheel in wheels})) == (3, 1)


def test_the_roc_curve_lies_where_the_compare_view_finds_it_too(store):
    result = afx.run(*CALL, "workers=1")
    folder = local_path(store.get_run(result.run_id).info.artifact_uri)
    assert (folder / "roc.png").read_bytes() == (folder / "figures/roc.png").read_bytes()
