"""`afx run` from start to exit, against the release. Features are cached, and the store exists."""

import subprocess
import sys
from contextlib import contextmanager
from functools import partial

from tests.benchmarks.release import RELEASE, best_of, installed


def cached_run():
    command = "run", "experiment=rhythm_morphology"
    with installed(RELEASE) as old, installed() as new:
        calls = partial(old.afx, *command), partial(new.afx, *command)
        old.afx(*command, "classifier.rounds=1", "tracking.figures=false")
        new.afx(*command, "classifier.rounds=1", "tracking.figures=false")
        before, after = best_of(*calls, rounds=2)
        with _busy_core():
            [crowded] = best_of(calls[1], rounds=2)
    yield (
        "`afx run experiment=rhythm_morphology`, features cached",
        f"{after.wall_s / before.wall_s:.2f} of the release's time",
        "at most 1.33",
    )
    told = f"{crowded.wall_s / after.wall_s:.2f} times as long as alone"
    yield "The same beside one busy core", told, "at most 1.7"


ALL = (cached_run,)


@contextmanager
def _busy_core():
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as spinning:
        try:
            yield
        finally:
            spinning.kill()
