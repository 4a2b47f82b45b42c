"""Finding a fitted pipeline: one that ships with afx, a file, or one that MLflow keeps."""

import tempfile
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from afx.errors import AfxError
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.saving import FILE_NAME, load_pipeline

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
    """`shipped`, `runs:/ID`, `models:/NAME/1`, a `.afx` file or its folder, or a result's model."""
    if source is None or source == SHIPPED:
        return Model()
    if isinstance(source, FittedPipeline):
        return Model("a fitted pipeline", source)
    return Model(str(source), _load(str(source)))


def _load(uri: str) -> FittedPipeline:
    if uri.startswith(("runs:/", "models:/")):
        from afx.tracking.location import tracking_uri

        # A run's model never changes, but a registered name may be given to another.
        return (_of_run if uri.startswith("runs:") else _of_mlflow)(tracking_uri(), uri)
    path = Path(uri).expanduser()
    if not path.exists():
        raise AfxError(
            f"{uri}: no such model; give {SHIPPED}, runs:/ID, models:/NAME/VERSION "
            f"or the path of a {FILE_NAME}"
        )
    return load_pipeline(path / FILE_NAME if path.is_dir() else path)


def _of_mlflow(store: str, uri: str) -> FittedPipeline:
    from afx.tracking.models import download_model

    with tempfile.TemporaryDirectory() as folder:
        return load_pipeline(download_model(store, uri, Path(folder)))


_of_run = lru_cache(maxsize=4)(_of_mlflow)
