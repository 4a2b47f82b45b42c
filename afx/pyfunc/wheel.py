"""The installed afx as a wheel, which a model's environment is built from.

No index has `afx-ecg`, so a requirement by that name would install whatever a stranger put there.
"""

import base64
import hashlib
import importlib.util
import zipfile
from importlib.metadata import distribution
from pathlib import Path

from afx.files import files_below
from afx.plugin.registry import AFX

_PACKAGES = ("afx", "afx_conf", "afx_plugins")
_METADATA = ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE")


def write_wheel(folder: Path) -> Path:
    """Writes the wheel into a folder. The same code always gives the same name and bytes."""
    own = distribution(AFX)
    stem = f"{AFX.replace('-', '_')}-{own.version}"
    files = {
        f"{stem}.dist-info/{name}": text.encode()
        for name in _METADATA
        if (text := own.read_text(name))
    }
    files = _package_files() | files
    record = "".join(f"{name},sha256={_hash(it)},{len(it)}\n" for name, it in files.items())
    files[f"{stem}.dist-info/RECORD"] = f"{record}{stem}.dist-info/RECORD,,\n".encode()
    # MLflow reuses an environment whose requirements read the same, so the name tells the code.
    build = f"0{hashlib.sha256(record.encode()).hexdigest()[:12]}"
    path = folder / f"{stem}-{build}-py3-none-any.whl"
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as wheel:
        for name, content in files.items():
            # The shipped models are compressed already.
            method = zipfile.ZIP_STORED if name.endswith(".afx") else zipfile.ZIP_DEFLATED
            wheel.writestr(zipfile.ZipInfo(name), content, method, compresslevel=1)
    return path


def _package_files() -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for package in _PACKAGES:
        spec = importlib.util.find_spec(package)
        for root in map(Path, (spec and spec.submodule_search_locations) or ()):
            own = (
                it for it in files_below(root) if "__pycache__" not in it.relative_to(root).parts
            )
            files |= {it.relative_to(root.parent).as_posix(): it.read_bytes() for it in own}
    return files


def _hash(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
