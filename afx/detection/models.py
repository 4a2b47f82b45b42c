"""Finding a fitted pipeline: one that ships with afx, a file, or one that MLflow keeps."""

import re
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path

from afx.errors import AfxError, UsageError
from afx.io.channels import Lead
from afx.io.run_format import Artifact
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.saving.archive import load_pipeline

SHIPPED = "shipped"
_RUN_ID = r"[0-9a-f]{4,32}"
ECG_MODEL = Path(__file__).with_name("ecg.afx")
RR_MODEL = Path(__file__).with_name("rr.afx")


@dataclass(frozen=True)
class Model:
    """What judges recordings: a fitted pipeline, or the pair that ships with afx."""

    uri: str = SHIPPED
    own: FittedPipeline | None = None
    joins: bool = False
    """Whether it judges several leads of a file, and joins them."""

    def joining(self, wanted: bool) -> "Model":
        """Makes it join leads, if wanted. That suits only a model that learnt from many leads."""
        if wanted and self.leads:
            raise UsageError(f"this model reads {', '.join(self.leads)}, so no leads can be joined")
        return replace(self, joins=self.joins or wanted)

    def pipeline_for(self, has_signal: bool) -> FittedPipeline:
        return self.own or shipped_model(has_signal)

    @property
    def leads(self) -> tuple[str, ...]:
        return self.own.leads if self.own else ()

    def channels_beside(self, lead: Lead) -> tuple[str, ...]:
        """The leads to read from a file, given the user's choice of one."""
        if self.leads and lead is not None:
            raise UsageError(f"this model reads {', '.join(self.leads)}, so no lead can be chosen")
        return self.leads


@cache
def shipped_model(has_signal: bool) -> FittedPipeline:
    return load_pipeline(ECG_MODEL if has_signal else RR_MODEL)


def find_model(source: str | Path | FittedPipeline | None, trust: tuple[str, ...] = ()) -> Model:
    """Finds a model: `shipped`, `runs:/ID`, `models:/NAME/1`, a path, or a result's model."""
    if source is None or source == SHIPPED:
        return Model(joins=True)
    if isinstance(source, FittedPipeline):
        return Model("a fitted pipeline", source)
    uri = str(source)
    if uri.startswith("runs:/") or (re.fullmatch(_RUN_ID, uri) and not Path(uri).exists()):
        from afx.io.store.downloads import full_run_uri

        uri = uri if re.match(r"runs:/[0-9a-f]{32}", uri) else full_run_uri(uri)
    return Model(uri, _load(uri, trust))


def load_model(
    source: str | Path = SHIPPED, has_signal: bool = True, trust: Iterable[str] = ()
) -> FittedPipeline:
    """Loads a fitted model.

    Args:
        source: `shipped`, `runs:/ID`, `models:/NAME/1`, or the path of a saved model or its folder.
        has_signal: Two models ship with afx. This chooses that for ECG, or that for beats alone.
        trust: The full names of other libraries' types that the model may hold, as the error for
            such a model lists them. Loading runs their code. AFX_TRUST names them for commands.

    Returns:
        The pipeline with all that it has learnt, for `afx.detect` or a plugin to use.

    Raises:
        AfxError: There is no such model, or it cannot be loaded.
    """
    names = trust.split(",") if isinstance(trust, str) else trust
    return find_model(source, tuple(names)).pipeline_for(has_signal)


def _load(uri: str, trust: tuple[str, ...]) -> FittedPipeline:
    if uri.startswith(("runs:/", "models:/")):
        from afx.io.store.location import tracking_uri

        # A run's model never changes, but a registered name may be given to another.
        return (_of_run if uri.startswith("runs:") else _of_mlflow)(tracking_uri(), uri, trust)
    path = Path(uri).expanduser()
    if not path.exists():
        raise AfxError(
            f"{uri}: no such model; give {SHIPPED}, runs:/ID, models:/NAME/VERSION "
            f"or the path of a {Artifact.PIPELINE}"
        )
    return load_pipeline(path / Artifact.PIPELINE if path.is_dir() else path, trust)


def _of_mlflow(store: str, uri: str, trust: tuple[str, ...]) -> FittedPipeline:
    from afx.io.store.downloads import download_model

    with tempfile.TemporaryDirectory() as folder:
        return load_pipeline(download_model(store, uri, Path(folder)), trust)


_of_run = lru_cache(maxsize=4)(_of_mlflow)
