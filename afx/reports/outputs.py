"""Checking where output goes before the work, so that a wrong path costs no waiting and no file."""

from pathlib import Path

from afx.errors import UsageError


def require_page_path(path: Path | None) -> None:
    if path is None:
        return
    if path.exists() and path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"--html {path}: exists and is no .html file; choose another name")
    make_output_folder(path.parent)


def make_output_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UsageError(f"{folder}: cannot be a folder for output ({error.strerror})") from None
