"""`afx run` against the release, with its features cached, and `afx compare` on many runs."""

import subprocess
import sys
import tempfile
from contextlib import chdir, contextmanager, redirect_stdout
from functools import partial
from timeit import repeat

import afx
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


def comparison():
    with tempfile.TemporaryDirectory() as folder, chdir(folder), redirect_stdout(None):
        quick = ("experiment=cosen", "beats=annotated", "workers=1", "tracking.figures=false")
        runs = afx.sweep(*quick, "features.window=range(4,44)", "features.min_matches=range(3,8)")
        few, many = (
            min(repeat(partial(afx.compare, runs=runs[:n]), number=1, repeat=2)) for n in (50, 200)
        )
    yield "Comparing 200 runs", f"{many / few:.1f} times as long as 50", "at most 4"


ALL = (cached_run, comparison)


@contextmanager
def _busy_core():
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as spinning:
        try:
            yield
        finally:
            spinning.kill()
