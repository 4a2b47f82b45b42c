"""The saved pipeline: a zip of JSON, NumPy arrays and skops files. Nothing in it is pickled."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from afx.errors import AfxError, ReadError, one_line
from afx.pipeline.description import build_pipeline, describe_pipeline
from afx.pipeline.learning import FittedPipeline

FORMAT_VERSION = 1
FILE_NAME = "pipeline.afx"
MODEL_FOLDER = "model"
"""Where the file lies among a run's artifacts."""

_MANIFEST = "manifest.json"


def save_pipeline(fitted: FittedPipeline, path: Path) -> None:
    members: dict[str, bytes] = {}
    manifest = {
        "format_version": FORMAT_VERSION,
        "pipeline": describe_pipeline(fitted.pipeline),
        "classes": fitted.classes,
        "owners": fitted.owners,
        "screened": fitted.screened,
        "feature_states": _pack(fitted.feature_states, members),
        "state": _pack(fitted.state, members),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {_MANIFEST: json.dumps(manifest).encode(), **members}.items():
            # ZipInfo's fixed date makes equal models equal files.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 3)


def load_pipeline(path: Path) -> FittedPipeline:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format_version"] > FORMAT_VERSION:
                raise ReadError(f"{path}: saved by a newer afx; upgrade to open it")
            pipeline = build_pipeline(manifest["pipeline"])
            return restore(manifest, archive, pipeline)
    except (OSError, zipfile.BadZipFile, KeyError, ValueError, TypeError) as error:
        raise ReadError(f"{path}: cannot be loaded as an afx model ({one_line(error)})") from error


def restore(manifest: dict[str, Any], archive: zipfile.ZipFile, pipeline: Any) -> FittedPipeline:
    plugins = [pipeline.classifier, *pipeline.extractor.plugins]
    trusted = {name for plugin in plugins for name in getattr(plugin, "trusted_types", ())}
    return FittedPipeline(
        pipeline,
        tuple(manifest["classes"]),
        manifest["owners"],
        _unpack(manifest["feature_states"], archive, trusted),
        manifest["screened"],
        _unpack(manifest["state"], archive, trusted),
    )


def _pack(value: Any, members: dict[str, bytes]) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, dict):
        return {
            "dict": [[_pack(key, members), _pack(item, members)] for key, item in value.items()]
        }
    if type(value) in (list, tuple):
        return {type(value).__name__: [_pack(item, members) for item in value]}
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        buffer = io.BytesIO()
        np.save(buffer, value, allow_pickle=False)
        kind, content = "npy", buffer.getvalue()
    elif hasattr(value, "get_params"):
        import skops.io

        kind, content = "skops", skops.io.dumps(value)
    else:
        raise AfxError(
            f"a {type(value).__name__} cannot be saved without pickling; have `fit` return "
            "arrays, numbers, text, scikit-learn estimators, or lists and dicts of them"
        )
    name = f"{len(members)}.{kind}"
    members[name] = content
    return {kind: name}


def _unpack(packed: Any, archive: zipfile.ZipFile, trusted: set[str]) -> Any:
    if not isinstance(packed, dict):
        return packed
    [(kind, content)] = packed.items()
    if kind == "npy":
        return np.load(io.BytesIO(archive.read(content)), allow_pickle=False)
    if kind == "skops":
        return _load_estimator(archive.read(content), trusted)
    if kind == "dict":
        return {_unpack(k, archive, trusted): _unpack(v, archive, trusted) for k, v in content}
    return {"list": list, "tuple": tuple}[kind](_unpack(item, archive, trusted) for item in content)


def _load_estimator(content: bytes, trusted: set[str]) -> Any:
    import skops.io

    needed = skops.io.get_untrusted_types(data=content)
    refused = [name for name in needed if name not in trusted and not _is_model_part(name)]
    if refused:
        raise AfxError(
            f"the model holds types that afx does not trust ({', '.join(refused)}); if they are "
            "the plugin's own, list them in its class attribute `trusted_types`"
        )
    return skops.io.loads(content, trusted=needed)


def _is_model_part(name: str) -> bool:
    """scikit-learn's own inner classes (trees, losses, indexes), which skops does not list."""
    homes = ("tree", "ensemble", "neighbors", "metrics", "_loss", "calibration", "neural_network")
    is_class = name.rpartition(".")[2].lstrip("_")[:1].isupper()
    return name == "numpy.dtype" or (
        is_class and name.startswith(tuple(f"sklearn.{h}." for h in homes))
    )
