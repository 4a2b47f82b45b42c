"""Self-contained HTML pages, in which users' text is always escaped."""

from pathlib import Path
from typing import Any

import jinja2

from afx.files import write_text


def write_page(template: str, path: Path, **content: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("afx.reports"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    write_text(path, environment.get_template(template).render(**content))
