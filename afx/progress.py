"""Progress bars, on stderr."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress(
    title: str, unit: str, items: Iterable[Any] | None = None, total: int | None = None
) -> Any:
    """Shown only for work that lasts, and rarely redrawn where stderr is a log file."""
    interval_s = 0.2 if sys.stderr.isatty() else 15
    return tqdm(items, title, total, leave=False, unit=unit, delay=1, mininterval=interval_s)
