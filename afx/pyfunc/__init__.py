"""A saved pipeline as an MLflow pyfunc model. Logged models find `_load_pyfunc` by this name."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from afx.detection.detect import detect, detect_record
from afx.detection.files import error_json, recordings
from afx.detection.models import find_model
from afx.errors import AfxError
from afx.io.reading import make_request
from afx.io.store.mlflow_internals import is_served
from afx.pipeline.learning import FittedPipeline
from afx.pipeline.saving.archive import load_pipeline
from afx.pyfunc.access import require_allowed
from afx.pyfunc.inputs import Item, items_in


@dataclass(frozen=True)
class _Model:
    """A fitted pipeline behind the `predict` method that MLflow calls."""

    fitted: FittedPipeline

    def predict(self, model_input: Any, params: dict[str, Any] | None = None) -> pd.DataFrame:
        """One row for each recording, with the fields of `afx detect --format json`."""
        try:
            rows = [row for item in items_in(model_input, params or {}) for row in self._rows(item)]
        except AfxError as error:
            if not is_served():
                raise
            from mlflow.exceptions import MlflowException

            # For any other error the server sends its client a traceback.
            raise MlflowException.invalid_parameter_value(str(error)) from None
        table = pd.DataFrame(rows)
        # JSON has no NaN, so an absent field is None.
        absent = table.isna()
        return table.astype(object).mask(absent, None) if absent.any(axis=None) else table

    def _rows(self, item: Item) -> Iterator[dict[str, Any]]:
        if not isinstance(item.source, str):
            yield detect(item.source, item.fs, item.lead, model=self.fitted).as_dict()
            return
        require_allowed(item.source)
        request = make_request(item.fs, item.lead, None, trust_file=False)
        request = replace(request, channels=self.fitted.leads)
        for name, open_record in recordings(item.source, request):
            try:
                yield detect_record(open_record(), name, find_model(self.fitted)).as_dict()
            except AfxError as error:
                # One of a file's several recordings must not cost the others.
                if name == item.source:
                    raise
                yield error_json(name, error)


def _load_pyfunc(path: str) -> _Model:
    return _Model(load_pipeline(Path(path)))
