"""The files that make a folder with a saved pipeline an MLflow model."""

import platform
import zipfile
from importlib.metadata import version
from pathlib import Path

import yaml

from afx.io.run_format import Artifact
from afx.pipeline.learning import Pipeline
from afx.plugin.registry import installed

_AFX = "afx-ecg"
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
    _write_environments(folder, _requirements(saved, folder / Artifact.PIPELINE))


def _requirements(saved: Pipeline, file: Path) -> list[str]:
    """Lists the packages that a saved model needs.

    afx may be newer, since it promises the same predictions. Other packages make no promise.
    """
    # With their bases, since a plugin may extend another package's.
    classes = {base for plugin in saved.plugins for base in type(plugin).__mro__}
    targets = {f"{cls.__module__}:{cls.__qualname__}" for cls in classes}
    providers = {point.dist for point in installed() if point.value in targets}
    packages = {provider.name for provider in providers if provider} - {_AFX}
    with zipfile.ZipFile(file) as archive:
        if any(name.endswith(".skops") for name in archive.namelist()):
            packages |= {"scikit-learn", "skops"}
    needs_torch = any(cls.__module__.startswith("afx.networks.training.") for cls in classes)
    own = f"{_AFX}{'[deep]' * needs_torch}>={version(_AFX)}"
    return [own, *(f"{name}=={version(name)}" for name in sorted(packages))]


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
