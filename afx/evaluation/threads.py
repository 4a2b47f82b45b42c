"""Fits side by side in threads, with the results and notes that they would give one by one."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import TypeVar

from afx.evaluation.cohort import Cohort
from afx.notes import collect_notes, note
from afx.pipeline.learning import Pipeline
from afx.plugin.abilities import is_learning, thread_safe

T = TypeVar("T")

# A fit may hold a few copies of its table, so large tables are fitted fewer at a time.
_MOST_TABLE_BYTES = 1 << 30
# Beside its features, a row has its label, its subject and its place in several orders.
_ROW_BYTES = 32


def fits_at_once(pipeline: Pipeline, cohort: Cohort, workers: int) -> int:
    learners: list[object] = [it for _, it in pipeline.extractor.features if is_learning(it)]
    learners += filter(None, [pipeline.selector, pipeline.resampler, pipeline.classifier])
    if not all(map(thread_safe, learners)):
        return 1
    table = cohort.database.table
    table_bytes = len(table) * (4 * len(table.names) + _ROW_BYTES)
    return max(1, min(workers, _MOST_TABLE_BYTES // table_bytes))


@contextmanager
def run_in_threads(tasks: Iterable[Callable[[], T]], threads: int) -> Iterator[Iterator[T]]:
    """Runs tasks in threads, and gives their results in order.

    No more than `threads` are begun ahead of the one awaited.
    """
    if threads == 1:
        yield (task() for task in tasks)
        return
    running: deque[Future[tuple[T, list[str]]]] = deque()

    def results() -> Iterator[T]:
        for task in tasks:
            oldest = [_result(running.popleft())] if len(running) == threads else []
            running.append(_start_task(task))
            yield from oldest
        while running:
            yield _result(running.popleft())

    try:
        yield results()
    except Exception:
        # A failed job leaves no fit running into the next. Only Ctrl-C does not wait.
        wait(running)
        raise


def _start_task(task: Callable[[], T]) -> Future[tuple[T, list[str]]]:
    future: Future[tuple[T, list[str]]] = Future()

    def work() -> None:
        try:
            with collect_notes() as notes:
                future.set_result((task(), notes))
        except BaseException as error:
            future.set_exception(error)

    # Not an executor's thread, which would hold an interrupted process until its fit had ended.
    threading.Thread(target=work, daemon=True).start()
    return future


def _result(future: Future[tuple[T, list[str]]]) -> T:
    result, notes = future.result()
    for message in notes:
        note(message)
    return result
