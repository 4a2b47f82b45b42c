"""A decomposer and its features as a scikit-learn transformer."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from afx.data.arrays import Array
from afx.data.record import Record
from afx.data.segments import Segments, Timeline
from afx.errors import Unsuitable, UsageError
from afx.pipeline.description import build_branch, plugin_in
from afx.pipeline.extractor import Extractor
from afx.plugin.abilities import is_learning, needs_beats, reads
from afx.plugin.options import instantiate, option_values


@dataclass(frozen=True)
class _Rows:
    """A segmenter that cuts apart the rows of a matrix that were laid end to end."""

    length_s: float

    def segment(self, timeline: Timeline) -> Segments:
        start_s = np.arange(round(timeline.duration_s / self.length_s)) * self.length_s
        return Segments(start_s, start_s + self.length_s)


class FeatureTransformer(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """A scikit-learn transformer that computes afx features.

    It turns (segments, samples) at `fs` Hz into (segments, features), with NaN where a segment is
    unfit.

    Plugins are given by name or as objects. Their options can be searched, as `decomposer__q`.
    """

    def __init__(self, features: Any, decomposer: Any = None, *, fs: float) -> None:
        self.features, self.decomposer, self.fs = features, decomposer, fs

    def set_params(self, **params: Any) -> "FeatureTransformer":
        super().set_params(**{name: value for name, value in params.items() if "__" not in name})
        for name, value in params.items():
            kind, nested, option = name.partition("__")
            if nested:
                plugin = plugin_in(kind, getattr(self, kind))
                options = option_values(plugin) | {option: value}
                setattr(self, kind, instantiate(type(plugin), kind, options))
        return self

    def fit(self, X: Any, y: Any = None) -> "FeatureTransformer":
        rows = validate_data(self, X, ensure_all_finite="allow-nan")
        self.names_ = self._extract(rows, first_only=True)[0]
        return self

    def transform(self, X: Any) -> Array:
        check_is_fitted(self)
        return self._extract(validate_data(self, X, reset=False, ensure_all_finite="allow-nan"))[1]

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        return np.array(self.names_, dtype=object)

    def _extract(self, rows: Array, first_only: bool = False) -> tuple[list[str], Array]:
        branch = build_branch({"features": self.features, "decomposer": self.decomposer})
        if any(is_learning(feature) for feature in branch.features):
            raise UsageError("features that learn need subjects and folds; use afx.run for them")
        length_s = rows.shape[1] / self.fs
        extractor = Extractor((), plugin_in("beat_detector", "robust"), _Rows(length_s), (branch,))
        # Rows can share a batch unless something looks beyond a segment's own samples.
        own_samples = all(reads(feature) == "segments" for feature in branch.features)
        together = own_samples and not any(map(needs_beats, branch.decomposers))
        size = 256 if together and not first_only else 1
        names = [] if first_only else self.names_
        values, reason = np.full((len(rows), len(names)), np.nan), None
        for first in range(0, len(rows), size):
            found = extractor.extract(
                extractor.open(Record(rows[first : first + size].ravel(), self.fs))
            )
            reason = reason or found.refusal or next(iter(found.excluded), None)
            if len(found.segments):
                table = found.table
                if first_only:
                    return table.names, values
                values[first + np.rint(found.segments.start_s / length_s).astype(int)] = (
                    table.values
                )
        if first_only:
            raise Unsuitable(f"no segment gives features: {reason}")
        return names, values
