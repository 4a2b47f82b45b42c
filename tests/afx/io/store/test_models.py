import mlflow
import pytest

import afx
from afx.detection.models import find_model
from tests.signals import QUICK, SMALL


@pytest.mark.slow
def test_registered_models_are_found_by_version_and_alias(run, store, tmp_path):
    ids = [run(*QUICK, f"classifier.max_depth={depth}").run_id for depth in (1, 2)]
    first, second = (find_model(f"runs:/{run_id}").own.digest for run_id in ids)
    assert first != second
    mlflow.register_model(f"runs:/{ids[0]}/model", "my af")
    store.create_model_version("my af", f"runs:/{ids[1]}/model")
    store.copy_model_version("models:/my af/1", "released")

    for alias, version in (("1", first), ("2", second)):
        store.set_registered_model_alias("my af", "best", alias)
        assert find_model("models:/my af@best").own.digest == version
    for name, version in (("my af/1", first), ("my af/latest", second), ("released/1/", first)):
        assert find_model(f"models:/{name}").own.digest == version
    scored = store.get_run(run("model=models:/my af@best", *SMALL).run_id)
    assert scored.data.params["model_digest"] == second[:16]

    (tmp_path / "other").mkdir()
    (tmp_path / "other/MLmodel").write_text("flavors: {}")
    store.create_model_version("released", (tmp_path / "other").as_uri())
    causes = {
        "my af/9": "version=9. not found",
        "my af@worst": "worst not found",
        "my af": "add a version",
        "released/2": "not a model of afx",
    }
    for name, cause in causes.items():
        with pytest.raises(afx.AfxError, match=f"^models:/{name}: .*{cause}"):
            find_model(f"models:/{name}")
