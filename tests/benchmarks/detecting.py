"""`afx detect` as users call it, against the release. Each side uses the model that it ships."""

import tempfile

import wfdb

from tests.benchmarks.release import RELEASE, best_of, installed
from tests.signals import simulated

FILES = 2000


def _write(folder, name, signal):
    wfdb.wrsamp(name, 250, ["mV"], ["II"], signal[:, None], fmt=["16"], write_dir=folder)
    return f"{folder}/{name}.hea"


def _shares(before, after):
    wall, processor = after.wall_s / before.wall_s, after.processor_s / before.processor_s
    return f"{wall:.2f} of the release's time; {processor:.2f} of its processor time"


def detection_of_many_files(rounds=2):
    with tempfile.TemporaryDirectory() as folder, installed(RELEASE) as old, installed() as new:
        signals = [simulated(subject).signal for subject in range(16)]
        files = [_write(folder, f"r{n:04}", signals[n % len(signals)]) for n in range(FILES)]
        for installation in (old, new):
            installation.afx("detect", *files[: len(signals)])
        call = ("detect", folder, "--format", "json")
        before, after = best_of(lambda: old.afx(*call), lambda: new.afx(*call), rounds=rounds)
        assert before.stdout.count("\n") == after.stdout.count("\n") == FILES
        yield f"`afx detect`, {FILES:,} files of 30 s", _shares(before, after), "at most 1"


ALL = (detection_of_many_files,)
