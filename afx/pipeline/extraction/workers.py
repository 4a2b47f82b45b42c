"""Spreading extraction over this machine's cores."""

import os
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from itertools import chain

import joblib
from threadpoolctl import threadpool_limits

from afx.errors import AfxError
from afx.pipeline.extracted import ExtractedRecord
from afx.pipeline.extraction.task import ExtractionTask, extract_in_worker
from afx.processes import end_with_parent

TaskResult = tuple[ExtractedRecord, bool] | None

# About what starting worker processes costs.
_WORTH_WORKERS_S = 2.5
_SAMPLE_S = 0.05
_TASK_S = 0.25


def extract_locally(tasks: list[ExtractionTask], wait: bool, workers: int) -> Iterator[TaskResult]:
    """Does tasks on this machine, and yields their results in order.

    The first records are done here: that shows whether workers will pay, and compiles any kernels
    once for all of them.
    """
    if any(task.code.stale for task in tasks):
        workers = 1  # They would load other code than this process holds.
    done, each_s, began = 0, 0.0, 0.0
    # One thread, as in the workers: a sum split over threads would round differently.
    with threadpool_limits(1):
        for done, task in enumerate(tasks, 1):
            yield task.attempt(wait)
            if done == 1:
                began = time.perf_counter()
                continue
            spent_s = time.perf_counter() - began
            each_s = spent_s / (done - 1)
            is_worth_workers = each_s * (len(tasks) - done) > _WORTH_WORKERS_S
            if workers > 1 and spent_s > _SAMPLE_S and is_worth_workers:
                break
    if done == len(tasks):
        return
    size = max(1, round(_TASK_S / each_s))
    batches = [tasks[first : first + size] for first in range(done, len(tasks), size)]
    with joblib.parallel_config(
        "loky", inner_max_num_threads=1, initializer=end_with_parent, initargs=(os.getpid(),)
    ):
        pool = joblib.Parallel(workers, return_as="generator", batch_size=1, max_nbytes=None)
        try:
            calls = (joblib.delayed(extract_in_worker)(batch, wait) for batch in batches)
            yield from chain.from_iterable(pool(calls))
        except BrokenExecutor as error:
            raise AfxError(
                "a process died while extracting features, perhaps for lack of memory; run again "
                f"with fewer than workers={workers}, and the finished records are not redone"
            ) from error
