"""The saved pipeline: a zip of JSON, NumPy arrays, skops and ONNX files. Nothing is pickled."""

import hashlib
import json
import zipfile
import zlib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from afx.data.people import People
from afx.errors import ReadError, one_line
from afx.pipeline.description import build_pipeline, describe_pipeline
from afx.pipeline.learning import FittedPipeline, Provenance
from afx.pipeline.state import pack, unpack
from afx.plugin.abilities import trusted_types
from afx.plugin.exporting import exported

FORMAT_VERSION = 2
FILE_NAME = "pipeline.afx"
MODEL_FOLDER = "model"
"""Where the file lies among a run's artifacts."""

_MANIFEST = "manifest.json"


def save_pipeline(fitted: FittedPipeline, path: Path) -> None:
    classifier, state = exported(fitted.pipeline.classifier, fitted.state)
    fitted = replace(fitted, pipeline=replace(fitted.pipeline, classifier=classifier), state=state)
    members: dict[str, bytes] = {}
    manifest = {
        "format_version": FORMAT_VERSION,
        "pipeline": describe_pipeline(fitted.pipeline),
        "classes": fitted.classes,
        "owners": fitted.owners,
        "screened": fitted.screened,
        "feature_states": pack(fitted.feature_states, members),
        "state": pack(fitted.state, members),
        "postprocessor_state": pack(fitted.postprocessor_state, members),
        "provenance": pack(fitted.provenance and asdict(fitted.provenance), members),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {_MANIFEST: json.dumps(manifest).encode(), **members}.items():
            # ZipInfo's fixed date makes equal models equal files.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 3)


def load_pipeline(path: Path | str) -> FittedPipeline:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format_version"] > FORMAT_VERSION:
                raise ReadError(f"{path}: saved by a newer afx; upgrade to open it")
            fitted = _restore(manifest, archive)
        return replace(fitted, digest=hashlib.sha256(Path(path).read_bytes()).hexdigest())
    except (OSError, zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError) as error:
        raise ReadError(f"{path}: cannot be loaded as an afx model ({one_line(error)})") from error


def _restore(manifest: dict[str, Any], archive: zipfile.ZipFile) -> FittedPipeline:
    pipeline = build_pipeline(manifest["pipeline"])
    trusted = {name for plugin in pipeline.plugins for name in trusted_types(plugin)}
    return FittedPipeline(
        pipeline,
        tuple(manifest["classes"]),
        manifest["owners"],
        unpack(manifest["feature_states"], archive.read, trusted),
        manifest["screened"],
        unpack(manifest["state"], archive.read, trusted),
        unpack(manifest.get("postprocessor_state"), archive.read, trusted),
        _provenance(unpack(manifest.get("provenance"), archive.read, ())),
    )


def _provenance(saved: dict[str, Any] | None) -> Provenance | None:
    if saved is None:
        return None
    return Provenance(saved["task"], saved["classes"], People(**saved["people"]))
