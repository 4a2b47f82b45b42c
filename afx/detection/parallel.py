"""Judging many files: in order, and on all cores where that pays."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from afx.data.record import Record
from afx.detection.detect import detect_record
from afx.detection.files import error_json, recordings
from afx.detection.models import Model
from afx.detection.verdict import Detection
from afx.errors import AfxError
from afx.io.reading import files_of
from afx.io.request import Request
from afx.processes import CAN_FORK, LostTask, Pool

# Rough times on a laptop, which decide only whether workers are started.
_FILE_S, _BYTE_S = 0.01, 1e-7
_WORTH_FORKING_S, _WORTH_SPAWNING_S = 0.3, 8.0
# A worker with nothing queued waits for us after each file, which is long on a busy machine.
_QUEUED_FILES = 8
_WORKER_BYTES = 600_000_000
"""Enough for a record of a day. A longer one takes more."""


@dataclass(frozen=True)
class FileResult:
    """The result of one recording, as it is printed and as a report needs it."""

    result: dict[str, Any]
    """Its JSON object, or `file` and `error`."""
    detection: Detection | None = None
    section: dict[str, Any] | None = None


@dataclass(frozen=True)
class FileTask:
    """The model and the options with which each file is judged, here or in a worker."""

    model: Model
    request: Request
    beats: bool
    section: Callable[[Detection, Record], dict[str, Any]] | None = None
    """Makes a recording's part of the report, while the recording is still open."""

    def outcomes(self, file: str) -> Iterator[FileResult]:
        """Yields a result for each recording, or a single one if all fail for one cause."""
        each, alike = self._each_outcome(file), list[FileResult]()
        for outcome in each:
            error = outcome.result.get("error")
            if error is None or (alike and error != alike[0].result["error"]):
                yield from chain(alike, [outcome], each)
                return
            alike.append(outcome)
        yield alike[0] if len(alike) == 1 else FileResult(alike[0].result | {"file": file})

    def _each_outcome(self, file: str) -> Iterator[FileResult]:
        for name, open_record in recordings(file, self.request):
            try:
                outcome = self._outcome(name, open_record())
            except Exception as error:  # One file's fault, whatever it is, must not cost others.
                outcome = FileResult(error_json(name, error))
            yield outcome

    def in_worker(self, file: str) -> list[FileResult]:
        _use_one_thread()
        return list(self.outcomes(file))

    def _outcome(self, name: str, record: Record) -> FileResult:
        detection = detect_record(record, name, self.model)
        # Stand-ins hold the open file, which can be neither kept nor sent to another process.
        closed = replace(detection, stand_ins=[])
        section = self.section(detection, record) | {"detection": closed} if self.section else None
        return FileResult(detection.as_dict(self.beats), closed, section)


def detect_files(
    job: FileTask, files: Sequence[str], workers: int | None
) -> Generator[Iterable[FileResult], None, None]:
    """Yields the results of each file in turn. Without `workers`, it starts as many as pay."""
    workers = min(len(files), workers or _choose_workers(files))
    # The matrices are too small to gain from threads, which would only spin.
    with threadpool_limits(1):
        if workers <= 1:
            yield from map(job.outcomes, files)
        else:
            _warm_up(job.model)
            with Pool(job.in_worker, workers, fork=True, queued=_QUEUED_FILES) as pool:
                for file, result in zip(files, pool.results(files), strict=True):
                    yield _lost_results(file, result) if isinstance(result, LostTask) else result


def _choose_workers(files: Sequence[str]) -> int:
    worth_s = _WORTH_FORKING_S if CAN_FORK else _WORTH_SPAWNING_S
    lacking_s = worth_s - _FILE_S * len(files)
    if len(files) < 2 or (lacking_s > 0 and _BYTE_S * sum(map(_size, files)) < lacking_s):
        return 1
    import joblib
    import psutil

    return int(max(1, min(joblib.cpu_count(), psutil.virtual_memory().available // _WORKER_BYTES)))


def _size(file: str) -> int:
    try:
        return sum(map(os.path.getsize, files_of(Path(file)))) if os.path.isfile(file) else 0
    except (OSError, ValueError):
        return 0


def _warm_up(model: Model) -> None:
    """Loads the model and its compiled code once for all workers, by judging made-up beats.

    A user's file would serve too, but whatever it did to this process would cost every file.
    """
    fs, seconds = 250, 300
    time_s = np.arange(seconds * fs) / fs
    pulses = np.exp(-(((time_s % 0.8 - 0.4) / 0.02) ** 2))
    with suppress(Exception):
        detect_record(Record(pulses, float(fs)), None, model)


@cache
def _use_one_thread() -> None:
    threadpool_limits(1)


def _lost_results(file: str, lost: LostTask) -> list[FileResult]:
    return [FileResult(error_json(file, AfxError(lost.cause)))]
