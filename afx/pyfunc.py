"""A saved pipeline as an MLflow pyfunc model. MLflow finds `_load_pyfunc` by this module's name."""

from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from afx.detection.detect import detect
from afx.errors import UsageError
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.saving import FILE_NAME, load_pipeline


def describe_model(folder: Path, run_id: str) -> None:
    """Writes the files that make a folder with a saved pipeline an MLflow model."""
    import afx.tracking  # noqa: F401  # isort: skip
    from mlflow import pyfunc
    from mlflow.models import Model, ModelSignature
    from mlflow.types import ParamSchema, ParamSpec

    parameters = ParamSchema([ParamSpec("fs", "double", 0.0), ParamSpec("lead", "string", "")])
    model = Model(run_id=run_id, signature=ModelSignature(params=parameters))
    pyfunc.add_to_model(model, loader_module=__name__, data=FILE_NAME)
    model.save(str(folder / "MLmodel"))
    (folder / "requirements.txt").write_text(f"afx-ecg>={version('afx-ecg')}\n")


@dataclass(frozen=True)
class _Model:
    fitted: FittedPipeline

    def predict(self, model_input: Any, params: dict[str, Any] | None = None) -> pd.DataFrame:
        """One row for each recording, with the fields of `afx detect --format json`."""
        options = {name: value or None for name, value in (params or {}).items()}
        rows = []
        for item in _recordings(model_input):
            source = item["file"] if "file" in item else np.asarray(item["signal"])
            fs, lead = (
                item.get(name) if pd.notna(item.get(name)) else options.get(name)
                for name in ("fs", "lead")
            )
            rows.append(detect(source, fs, lead, model=self.fitted).as_dict())
        return pd.DataFrame(rows)


def _recordings(given: Any) -> list[dict[str, Any]]:
    if isinstance(given, pd.DataFrame | dict):
        items = [given] if isinstance(given, dict) else given.to_dict("records")
        if not all({"file", "signal"} & set(item) for item in items):
            raise UsageError("give a column `file` of paths, or `signal` of arrays with `fs`")
        return items
    if isinstance(given, str | Path) or (
        len(given) and isinstance(given[0], int | float | np.number)
    ):
        given = [given]
    return [{"file" if isinstance(item, str | Path) else "signal": item} for item in given]


def _load_pyfunc(path: str) -> _Model:
    return _Model(load_pipeline(Path(path)))
