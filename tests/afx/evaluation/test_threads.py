import threading
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest

import afx
from afx.data import spool
from afx.evaluation import threads
from afx.evaluation.threads import run_in_threads
from afx.notes import collect_notes, note

SMALL = ("experiment=cosen", "dataset.subjects=10", "dataset.duration_s=60", "beats=annotated")


def test_results_and_notes_keep_their_order_when_a_later_task_ends_first():
    second_ended = threading.Event()

    def first():
        assert second_ended.wait(60)
        note("first")
        return 1

    def second():
        note("second")
        second_ended.set()
        return 2

    with collect_notes() as notes, run_in_threads([first, second, lambda: 3], 2) as results:
        assert list(results) == [1, 2, 3]
    assert notes == ["first", "second"]


def test_a_failure_begins_no_further_task_and_leaves_none_running():
    ended, failed = [], threading.Event()

    def fail():
        failed.set()
        raise afx.AfxError("no")

    def work(number):
        failed.wait(60)
        threading.Event().wait(0.05)
        ended.append(number)

    tasks = [fail, *(partial(work, number) for number in (1, 2, 3))]
    with pytest.raises(afx.AfxError, match="no"), run_in_threads(tasks, 2) as results:
        list(results)
    assert ended == [1]


def test_threads_read_their_own_rows_of_a_table_on_disk(monkeypatch):
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 0)
    table = afx.Table.of({"row": np.arange(4000.0)})

    def misreads(first):
        part = table.take(slice(first, first + 2500))
        return sum(part.values[0, 0] != first for _ in range(300))

    with run_in_threads([partial(misreads, first) for first in (0, 700, 1400)], 3) as results:
        assert list(results) == [0, 0, 0]


@pytest.mark.parametrize("protocol", ["subject_cv", "segment_cv"])
@pytest.mark.slow
def test_any_number_of_workers_gives_the_same_run(run, store, protocol, tmp_path):
    method = "classifier=boosted_trees", "classifier.rounds=5", "postprocessor=hmm", "inner.fits=1"
    folds = f"evaluation={protocol}", "evaluation.folds=3"
    one, three = (run(*SMALL, *method, *folds, f"workers={n}") for n in (1, 3))
    pd.testing.assert_frame_equal(one.predictions, three.predictions, check_exact=True)
    assert one.notes == three.notes
    np.testing.assert_equal(one.model.state, three.model.state)
    np.testing.assert_equal(one.model.postprocessor_state, three.model.postprocessor_state)


@dataclass(frozen=True)
class Witness:
    def fit(self, training):
        training.log("in_main", threading.current_thread() is threading.main_thread(), 0)
        training.log("workers", training.workers, 0)

    def predict(self, state, table):
        return np.full((len(table), 2), 0.5)


class SafeWitness(Witness):
    thread_safe: ClassVar[bool] = True


@pytest.mark.parametrize(
    ("classifier", "most_bytes", "in_main", "workers"),
    [(Witness(), 1e9, True, 2), (SafeWitness(), 1e9, False, 1), (SafeWitness(), 1000, True, 2)],
)
def test_only_a_safe_classifier_on_a_small_table_leaves_the_main_thread(
    run, store, monkeypatch, classifier, most_bytes, in_main, workers
):
    monkeypatch.setattr(threads, "_MOST_TABLE_BYTES", int(most_bytes))
    result = run(*SMALL, "evaluation.folds=2", "workers=2", classifier=classifier)
    logged = store.get_run(result.run_id).data.metrics
    for fit in ("fold0", "fold1", "final"):
        assert (logged[f"{fit}.in_main"], logged[f"{fit}.workers"]) == (in_main, workers)
