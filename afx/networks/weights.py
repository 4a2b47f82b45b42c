"""A network's torch weights as a safetensors file, which can hold no code."""

import json
import re
import tempfile
from pathlib import Path

import numpy as np
import safetensors
import safetensors.numpy

from afx.data.people import People
from afx.data.weights import Weights
from afx.errors import ReadError, one_line
from afx.io.run_format import Artifact

FORMAT_VERSION = 1
SHIPPED_WEIGHTS = Path(__file__).with_name("resnet.safetensors")

_KEY = "afx"
_PICKLE_BEGINNINGS = (b"PK\x03\x04", b"\x80\x02\x8a")


def write_weights(weights: Weights, path: Path) -> None:
    about = {
        "format_version": FORMAT_VERSION,
        "classes": weights.classes,
        "people": weights.people and weights.people.digests.tolist(),
        "datasets": weights.people and weights.people.datasets,
    }
    arrays = {name: np.array(held, order="C") for name, held in weights.arrays.items()}
    path.write_bytes(safetensors.numpy.save(arrays, {_KEY: json.dumps(about)}))


def find_weights(source: str) -> Weights:
    """Reads the `shipped` weights, a run's given as `runs:/ID`, or those of a file or folder."""
    path = SHIPPED_WEIGHTS if source == "shipped" else Path(source).expanduser()
    if source.startswith("runs:/") or (
        re.fullmatch("[0-9a-f]{4,32}", source) and not path.exists()
    ):
        from afx.io.store.downloads import download_weights

        with tempfile.TemporaryDirectory() as folder:
            return read_weights(download_weights(source, Path(folder)))
    return read_weights(path / Artifact.WEIGHTS if path.is_dir() else path)


def read_weights(path: Path) -> Weights:
    try:
        _refuse_other_kinds(path)
        with safetensors.safe_open(path, "pt") as file:
            about = json.loads((file.metadata() or {}).get(_KEY, "{}"))
            tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    except (OSError, ValueError, safetensors.SafetensorError) as error:
        raise ReadError(f"{path}: cannot be read as safetensors ({one_line(error)})") from error
    if about.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
        raise ReadError(f"{path}: saved by a newer afx; upgrade to open it")
    # NumPy has no bfloat16, and networks are built in 32 bits.
    arrays = {
        n: (it.float() if it.is_floating_point() else it).numpy() for n, it in tensors.items()
    }
    people = None
    if about.get("people") is not None:
        people = People(np.array(about["people"], np.int64), tuple(about["datasets"]))
    return Weights(arrays, tuple(about["classes"]) if about.get("classes") else None, people)


def _refuse_other_kinds(path: Path) -> None:
    if path.suffix == ".afx":
        raise ReadError(f"{path}: holds no torch weights; give the run's model/{Artifact.WEIGHTS}")
    with open(path, "rb") as file:
        if file.read(4).startswith(_PICKLE_BEGINNINGS):
            raise ReadError(
                f"{path}: is a pickle, which afx never loads. If you trust it, convert it with "
                "safetensors.torch.save_file(torch.load(PATH), NEW_PATH)"
            )
