"""Finding a fitted pipeline: one that ships with afx, a file, or an MLflow run's."""

import tempfile
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from afx.errors import AfxError, one_line
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.saving import FILE_NAME, MODEL_FOLDER, load_pipeline

SHIPPED = "shipped"
ECG_MODEL = Path(__file__).with_name("ecg.afx")
RR_MODEL = Path(__file__).with_name("rr.afx")


@dataclass(frozen=True)
class Model:
    """What judges recordings: a fitted pipeline, or the pair that ships with afx."""

    uri: str = SHIPPED
    own: FittedPipeline | None = None

    def pipeline_for(self, has_signal: bool) -> FittedPipeline:
        return self.own or shipped_model(has_signal)


@cache
def shipped_model(has_signal: bool) -> FittedPipeline:
    return load_pipeline(ECG_MODEL if has_signal else RR_MODEL)


def find_model(source: str | Path | FittedPipeline | None) -> Model:
    """`shipped`, `runs:/ID`, a `.afx` file or the folder that holds one, or a result's model."""
    if source is None or source == SHIPPED:
        return Model()
    if isinstance(source, FittedPipeline):
        return Model("a fitted pipeline", source)
    return Model(str(source), _load(str(source)))


def _load(uri: str) -> FittedPipeline:
    if uri.startswith("runs:/"):
        from afx.tracking.location import tracking_uri

        return _of_run(tracking_uri(), uri.removeprefix("runs:").strip("/").partition("/")[0])
    path = Path(uri).expanduser()
    if not path.exists():
        raise AfxError(
            f"{uri}: no such model; give {SHIPPED}, runs:/ID or the path of a {FILE_NAME}"
        )
    return load_pipeline(path / FILE_NAME if path.is_dir() else path)


@lru_cache(maxsize=4)
def _of_run(store: str, run_id: str) -> FittedPipeline:
    from afx.tracking.location import require_existing
    from afx.tracking.store import open_store

    require_existing(store)
    client = open_store(store)
    with tempfile.TemporaryDirectory() as folder:
        try:
            path = client.download_artifacts(run_id, f"{MODEL_FOLDER}/{FILE_NAME}", folder)
        except Exception as error:
            raise AfxError(f"runs:/{run_id}: no model found ({one_line(error)[:200]})") from error
        return load_pipeline(Path(path))
