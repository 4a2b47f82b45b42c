"""`afx run` from start to exit, against the release. Features are cached, and the store exists."""

import subprocess
import sys
from contextlib import contextmanager
from functools import partial

from tests.benchmarks.release import RELEASE, best_of, installed

FURTHER_JOBS = 8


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
        f"{before.wall_s / after.wall_s:.1f} times as fast as the release",
        "1.7",
    )
    told = f"{crowded.wall_s / after.wall_s:.2f} times as long as alone"
    yield "The same beside one busy core", told, "at most 1.7"


def sweep_jobs():
    seeds = ",".join(map(str, range(1 + FURTHER_JOBS)))
    command = "run", "-m", "experiment=cosen", "beats=annotated"
    sweeps = [(*command, f"seed={values}") for values in (0, seeds)]
    with installed(RELEASE) as old, installed() as new:
        calls = [partial(it.afx, *sweep) for it in (old, new) for sweep in sweeps]
        old.afx(*sweeps[0])
        new.afx(*sweeps[0])
        # The figure is a ratio of differences, so one slow start among the four would skew it.
        old_one, old_all, new_one, new_all = (it.wall_s for it in best_of(*calls, rounds=6))
    yield (
        "Each further job of a sweep of `cosen`, features cached",
        f"{(new_all - new_one) / (old_all - old_one):.2f} of the release's time",
        "at most 0.5",
    )


ALL = (cached_run, sweep_jobs)


@contextmanager
def _busy_core():
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as spinning:
        try:
            yield
        finally:
            spinning.kill()
