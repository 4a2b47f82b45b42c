"""The files that make a folder with a saved pipeline an MLflow model."""

import json
import platform
import zipfile
from importlib.metadata import distribution, packages_distributions, version
from pathlib import Path

import yaml

from afx.io.run_format import Artifact
from afx.pipeline.learning import Pipeline
from afx.plugin.abilities import wrapped_classes
from afx.plugin.registry import AFX, installed
from afx.pyfunc.wheel import write_wheel

_REQUIREMENTS, _VIRTUALENV, _CONDA = "requirements.txt", "python_env.yaml", "conda.yaml"


def describe_model(folder: Path, run_id: str, saved: Pipeline) -> None:
    import afx.io.store  # noqa: F401  # isort: skip
    from mlflow import pyfunc
    from mlflow.models import Model, ModelSignature
    from mlflow.types import ParamSchema, ParamSpec

    parameters = ParamSchema([ParamSpec("fs", "double", 0.0), ParamSpec("lead", "string", "")])
    model = Model(run_id=run_id, signature=ModelSignature(params=parameters))
    pyfunc.add_to_model(
        model, __package__, Artifact.PIPELINE, conda_env=_CONDA, python_env=_VIRTUALENV
    )
    model.save(str(folder / "MLmodel"))
    _write_environments(folder, _requirements(saved, folder))


def _requirements(saved: Pipeline, folder: Path) -> list[str]:
    """Lists the packages that a saved model needs, and puts afx itself into its folder."""
    # With their bases, since a plugin may extend another package's.
    classes = {base for plugin in saved.plugins for base in type(plugin).__mro__}
    targets = {f"{cls.__module__}:{cls.__qualname__}" for cls in classes}
    providers = {point.dist for point in installed() if point.value in targets}
    packages = {provider.name for provider in providers if provider} - {AFX}
    with zipfile.ZipFile(folder / Artifact.PIPELINE) as archive:
        if any(name.endswith(".skops") for name in archive.namelist()):
            packages |= {"scikit-learn", "skops", *_libraries_of_estimators(saved)}
    needs_torch = any(cls.__module__.startswith("afx.networks.training.") for cls in classes)
    wheel = write_wheel(folder / Artifact.WHEELS).relative_to(folder).as_posix()
    return [f"./{wheel}{'[deep]' * needs_torch}", *map(_requirement, sorted(packages))]


def _libraries_of_estimators(saved: Pipeline) -> set[str]:
    modules = {it.__module__.split(".")[0] for by in saved.plugins for it in wrapped_classes(by)}
    others = modules - {"sklearn"}  # Looking a module up takes a second.
    return {name for module in others for name in packages_distributions().get(module, ())}


def _requirement(name: str) -> str:
    """Pins a package. One that came from no index is named by its source, and never looked up."""
    source = json.loads(distribution(name).read_text("direct_url.json") or "{}")
    if "url" not in source:
        return f"{name}=={version(name)}"
    url = source["url"]
    if repository := source.get("vcs_info"):
        url = f"{repository['vcs']}+{url}@{repository['commit_id']}"
    within = f"#subdirectory={source['subdirectory']}" if "subdirectory" in source else ""
    return f"{name} @ {url}{within}"


def _write_environments(folder: Path, requirements: list[str]) -> None:
    python = platform.python_version()
    virtualenv = {
        "python": python,
        "build_dependencies": ["pip"],
        "dependencies": [f"-r {_REQUIREMENTS}"],
    }
    conda = {
        "name": "afx",
        "channels": ["conda-forge"],
        "dependencies": [f"python={python}", "pip", {"pip": requirements}],
    }
    (folder / _REQUIREMENTS).write_text("".join(f"{line}\n" for line in requirements))
    (folder / _VIRTUALENV).write_text(yaml.safe_dump(virtualenv, sort_keys=False))
    (folder / _CONDA).write_text(yaml.safe_dump(conda, sort_keys=False))
