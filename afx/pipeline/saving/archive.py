"""The saved pipeline: a zip of JSON, NumPy arrays, skops and ONNX files. Nothing is pickled."""

import hashlib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from afx.data.people import People
from afx.errors import AfxError, ReadError, one_line
from afx.notes import note
from afx.pipeline.description import build_pipeline, describe_pipeline
from afx.pipeline.learning import FittedPipeline, Pipeline, Provenance
from afx.pipeline.ranges import TrainingRanges
from afx.pipeline.saving.skops_files import (
    TRUST,
    UntrustedTypes,
    bare_attributes,
    how_to_trust,
    load_estimator,
    other_version,
    untrusted_types,
    version_clash,
)
from afx.pipeline.saving.state import pack, unpack
from afx.plugin.abilities import trusted_types, upgrades
from afx.plugin.interfaces import exported

FORMAT_VERSION = 4
_MANIFEST = "manifest.json"
_OF_WRONG_CONTENT = (AttributeError, LookupError, TypeError, ValueError)


def save_pipeline(fitted: FittedPipeline, path: Path | io.BytesIO) -> Pipeline:
    """Saves a model, and returns its pipeline as saved, with the classifier in exported form."""
    classifier, state = exported(fitted.pipeline.classifier, fitted.state)
    # A resampler has no part in predicting, so the model opens where it is not installed.
    pipeline = replace(fitted.pipeline, classifier=classifier, resampler=None)
    fitted = replace(fitted, pipeline=pipeline, state=state)
    members: dict[str, bytes] = {}
    inner_models = {}
    for owner, model in fitted.pipeline.extractor.inner_models.items():
        save_pipeline(model, saved := io.BytesIO())
        inner_models[owner] = f"models/{owner}.afx"
        members[inner_models[owner]] = saved.getvalue()
    manifest = {
        "format_version": FORMAT_VERSION,
        "pipeline": describe_pipeline(fitted.pipeline),
        "classes": fitted.classes,
        "owners": fitted.owners,
        "screened": fitted.screened,
        "selected": fitted.selected,
        "selector_state": pack(fitted.selector_state, members),
        "feature_states": pack(fitted.feature_states, members),
        "state": pack(fitted.state, members),
        "postprocessor_state": pack(fitted.postprocessor_state, members),
        "inner_models": inner_models,
        "threshold": fitted.threshold,
        "leads": fitted.leads,
        "ranges": fitted.ranges and asdict(fitted.ranges),
        "provenance": pack(fitted.provenance and asdict(fitted.provenance), members),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {_MANIFEST: json.dumps(manifest).encode(), **members}.items():
            # ZipInfo's fixed date makes equal models equal files.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 3)
    return fitted.pipeline


def load_pipeline(path: Path | str, trust: Collection[str] = ()) -> FittedPipeline:
    """Opens a saved model. `trust` and AFX_TRUST name other libraries' types that it may hold."""
    trusted = {*trust, *map(str.strip, os.environ.get(TRUST, "").split(","))}
    try:
        return _from_bytes(Path(path).read_bytes(), path, trusted)
    except (OSError, zipfile.BadZipFile, zlib.error, RecursionError, *_OF_WRONG_CONTENT) as error:
        raise ReadError(f"{path}: cannot be loaded as an afx model ({one_line(error)})") from error


def _from_bytes(content: bytes, path: Path | str, trusted: set[str]) -> FittedPipeline:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        manifest = json.loads(archive.read(_MANIFEST))
        if manifest["format_version"] > FORMAT_VERSION:
            raise ReadError(f"{path}: saved by a newer afx; upgrade to open it")
        fitted = _restore(manifest, _Members(path, archive, trusted))
    return replace(fitted, digest=hashlib.sha256(content).hexdigest())


@dataclass
class _Members:
    """The files in a saved model's archive, from which its plugins' states are rebuilt."""

    path: Path | str
    archive: zipfile.ZipFile
    trusted: set[str]
    other_sklearn: str | None = None

    def state(self, packed: Any, plugin: object) -> Any:
        if upgrades(plugin):
            upgraded = plugin.upgrade(unpack(packed, self.archive.read, bare_attributes))
            if upgraded is not None:
                return upgraded
        return unpack(packed, self.archive.read, self._estimator)

    def _estimator(self, content: bytes) -> Any:
        saved = other_version(content)
        self.other_sklearn = self.other_sklearn or saved
        try:
            return load_estimator(content, self.trusted)
        except UntrustedTypes:
            raise self._refusal() from None
        except Exception as error:
            if saved is None or isinstance(error, AfxError):
                raise
            raise ReadError(f"{self.path}: {version_clash(saved, error)}") from error

    def _refusal(self) -> UntrustedTypes:
        """Names the untrusted types of all its estimators, so that one answer is enough."""
        files = [self.archive.read(it) for it in self.archive.namelist() if it.endswith(".skops")]
        names = sorted({name for it in files for name in untrusted_types(it, self.trusted)})
        return UntrustedTypes(
            f"the model holds types that afx does not trust ({', '.join(names)}). Loading runs "
            f"their code, so go on only if you trust the model's maker: {how_to_trust(names)}",
            names,
        )


def _restore(manifest: dict[str, Any], members: _Members) -> FittedPipeline:
    pipeline = build_pipeline(manifest["pipeline"])
    extractor = pipeline.extractor
    features = [feature for _, feature in extractor.features]
    for owner, name in manifest.get("inner_models", {}).items():
        # The feature's options may name a file or a run that is long gone.
        model = _from_bytes(members.archive.read(name), members.path, members.trusted)
        object.__setattr__(features[int(owner)], "inner_model", model)
    members.trusted = members.trusted.union(*map(trusted_types, pipeline.plugins))
    fitted = FittedPipeline(
        pipeline,
        tuple(manifest["classes"]),
        manifest["owners"],
        {
            owner: members.state(packed, None if extractor.each_lead else features[owner])
            for owner, packed in manifest["feature_states"]["dict"]
        },
        manifest["screened"],
        members.state(manifest["state"], pipeline.classifier),
        members.state(manifest.get("postprocessor_state"), pipeline.postprocessor),
        manifest.get("threshold"),
        tuple(manifest.get("leads", ())),
        _provenance(members.state(manifest.get("provenance"), None)),
        selector_state=members.state(manifest.get("selector_state"), pipeline.selector),
        selected=manifest.get("selected"),
        ranges=TrainingRanges(**manifest["ranges"]) if manifest.get("ranges") else None,
    )
    if saved := members.other_sklearn:
        note(
            f"{members.path}: its estimator was saved with scikit-learn {saved}, and may predict "
            f"otherwise under the installed {version('scikit-learn')}"
        )
    return replace(fitted, other_sklearn=saved)


def _provenance(saved: dict[str, Any] | None) -> Provenance | None:
    if saved is None:
        return None
    return Provenance(
        saved["task"], saved["classes"], People(**saved["people"]), saved.get("is_complete", True)
    )
