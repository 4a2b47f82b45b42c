"""Whole databases and long records, simulated. Each measurement has a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import afx
from tests.signals import PAROXYSMAL, simulated


def measured(task, *arguments, cache=None):
    """Seconds and peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", __name__, task, *map(str, arguments)]
        environment = os.environ | {"AFX_CACHE": cache or folder}
        output = subprocess.run(
            command, env=environment, capture_output=True, text=True, check=True
        )
    return json.loads(output.stdout)


def cores():
    work = (
        "experiment=fawt_entropy",
        "features=permutation_entropy",
        "dataset.subjects=240",
        "dataset.duration_s=3600",
    )
    one, two = measured("extract", 1, *work)[0], measured("extract", 2, *work)[0]
    yield "Extraction of 240 x 1 h on two cores", f"{one / two:.2f} times as fast as on one", "1.7"


def cached():
    work = (
        "extract",
        2,
        "experiment=fawt_entropy",
        "dataset.subjects=4000",
        "dataset.duration_s=30",
    )
    cold, warm = (measured(*work, cache=os.environ["AFX_CACHE"])[0] for _ in range(2))
    yield "4,000 x 30 s from the cache", f"{warm / cold:.2f} of the cold extraction", "under 0.1"


def afdb_size():
    for name in ("fawt_entropy", "tqwt_entropy"):
        (tenth, _), (whole, megabytes) = (
            measured(
                "extract", 1, f"experiment={name}", "dataset.subjects=23", f"dataset.duration_s={s}"
            )
            for s in (3600, 36_000)
        )
        told = f"{megabytes:.0f} MB; {whole / tenth:.1f} times the time of a tenth"
        yield f"23 x 10 h through {name}", told, "under 2 GB; linear"


def _holter(days):
    hour = np.rint(simulated(PAROXYSMAL, duration_s=3600).signal * 1000).astype("<i2").tobytes()
    folder = Path(os.environ["AFX_CACHE"])
    (folder / "r.hea").write_text("r 1 250\nr.dat 16 1000/mV 16 0 0 0 0 ECG\n")
    (folder / "r.dat").write_bytes(hour * 24 * days)
    return folder / "r.hea"


def long_records():
    found = [measured("detect", _holter(days)) for days in (1, 10)]
    (day_s, day_mb), (ten_s, ten_mb) = found
    yield "`afx.detect`, 24 h at 250 Hz", f"{day_mb:.0f} MB", "under 600 MB"
    told = f"{ten_mb / day_mb:.2f} times the memory, {ten_s / day_s:.1f} times the time"
    yield "The same for ten days", told, "at most 2; linear"


def review():
    day_s, _ = measured("review", _holter(1))
    long_s, long_mb = measured("review", path := _holter(14))
    memory = long_mb / measured("detect", path)[1]
    told = f"a jump takes {long_s / day_s:.1f} times as long as in one day; {memory:.2f} times"
    yield "`afx review` of 14 days", f"{told} the memory of `afx.detect`", "far under 14; about 1"


ALL = (cores, cached, afdb_size, long_records, review)


def _extraction(workers, *overrides):
    from afx.pipeline.extraction.dataset import extract_dataset
    from afx.pipeline.extraction.workers import extract_locally
    from afx.runs.config.compose import compose
    from afx.runs.config.experiment import build_experiment

    experiment = build_experiment(compose(overrides))
    attempt = partial(extract_locally, workers=int(workers))
    return lambda: extract_dataset(
        experiment.dataset, experiment.method.pipeline.extractor, attempt
    )


def _training(*overrides):
    os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{os.environ['AFX_CACHE']}/mlflow.db"
    briefly = ("evaluation=holdout", "classifier.epochs=1", "tracking.figures=false", "workers=1")
    return lambda: afx.run(*overrides, *briefly)


def _detection(path):
    afx.detect(simulated().signal, 250)
    return lambda: afx.detect(path)


def _jumps(path):
    """What the server does when the page goes to another time."""
    from afx.detection.models import find_model
    from afx.io.request import Request
    from afx.review.judging import Judge

    recording = Judge([path], Request(), find_model(None)).opened(0)
    starts_s = np.random.default_rng(0).uniform(0, recording.detection.duration_s - 600, 500)

    def jump_about():
        for start_s in starts_s:
            recording.paper(start_s, start_s + 10)
            recording.trend(start_s, start_s + 10)
            recording.trend(start_s, start_s + 600)

    return jump_about


if __name__ == "__main__":
    tasks = {"extract": _extraction, "detect": _detection, "train": _training, "review": _jumps}
    work = tasks[sys.argv[1]](*sys.argv[2:])
    began = time.perf_counter()
    work()
    # Not getrusage: its peak carries over from the parent process.
    peak_kb = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    print(json.dumps([time.perf_counter() - began, int(peak_kb) / 1024]))
