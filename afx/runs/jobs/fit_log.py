"""What plugins log while they fit, on its way to the run."""

import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from afx.evaluation.cross_validation import Log
from afx.io.run_format import CURVES_SECTION
from afx.runs.tracking.run import RunWriter

# A write to the store takes longer than a quick fit, so for this long values are gathered. A job
# that lasts longer writes each at once, for whoever watches its curves.
_GATHERING_S = 2.0


@contextmanager
def fit_log(run: RunWriter, losses: dict[str, dict[int, float]]) -> Iterator[Log]:
    """Gives the function by which fits log values to the run. It keeps the losses in `losses` too.

    Folds in threads may share it. All that it was given is in the run when the block ends.
    """
    began, lock = time.monotonic(), threading.Lock()
    by_step: dict[int, dict[str, float]] = defaultdict(dict)

    def write() -> None:
        for step in sorted(by_step):
            run.log_metrics(by_step.pop(step), step)

    def log(name: str, value: float, step: int) -> None:
        with lock:
            if name in by_step.get(step, ()):
                write()
            by_step[step][name] = float(value)
            if name.endswith("loss"):
                by_step[step][CURVES_SECTION + name] = float(value)
                losses.setdefault(name, {})[step] = float(value)
            if time.monotonic() - began > _GATHERING_S:
                write()

    try:
        yield log
    except BaseException:
        # The store may be what failed; the first error is the one to report.
        with suppress(Exception), lock:
            write()
        raise
    write()
