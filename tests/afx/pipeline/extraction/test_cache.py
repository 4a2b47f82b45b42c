import importlib
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
import wfdb

from afx.pipeline.extraction import cache as cache_module
from afx.pipeline.extraction import workers
from tests.signals import QUICK, simulated

FEATURE = """
    from dataclasses import dataclass
    from neighbour import POWER

    @dataclass
    class Mine:
        data_files = ["neighbour.py"]

        def extract(self, batch):
            return {"x": batch.signal.std(axis=1) ** POWER}
"""


def extracted(result):
    return result.counts["records_extracted"]


def entries(cache):
    return sorted(path for path in cache.rglob("*") if path.is_file() and not path.suffix)


@pytest.mark.slow
def test_only_what_the_features_depend_on_extracts_again(run, cache):
    assert extracted(run(*QUICK)) == 16
    for change in ("classifier=threshold", "evaluation=holdout", "task=af_vs_rest", "seed=3"):
        assert extracted(run(*QUICK, change)) == 0
    assert extracted(run(*QUICK, "decomposer.levels=5")) == 16
    assert extracted(run(*QUICK, "dataset.noise_mv=0.03")) == 16


def test_damaged_entries_are_redone(run, cache):
    first = run(*QUICK)
    empty, cut, flipped, absent, *_ = entries(cache)
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:200])
    flipped.write_bytes(flipped.read_bytes()[:-300] + b"\x7f" + flipped.read_bytes()[-299:])
    absent.rename(absent.with_suffix(".partial"))
    again = run(*QUICK)
    assert extracted(again) == 4
    pd.testing.assert_frame_equal(first.predictions, again.predictions)


@pytest.mark.slow
def test_editing_a_plugin_or_what_it_imports_extracts_again(run, cache, install):
    counts = []
    for power, comment in ((1, ""), (1, ""), (2, ""), (2, "    # edited")):
        install("neighbour", f"POWER = {power}")
        install("mine", FEATURE + comment, features="mine = Mine")
        counts.append(extracted(run(*QUICK, "features=mine")))
    assert counts == [16, 0, 16, 16]


@pytest.mark.slow
def test_old_code_in_memory_is_not_stored_under_the_new_source(run, cache, install):
    install("neighbour", "POWER = 1")
    install("mine", FEATURE, features="mine = Mine")
    mine = importlib.import_module("mine")
    Path("site/neighbour.py").write_text("POWER = 2")
    stale = run(*QUICK, features=mine.Mine())
    assert any("not cached" in note and "neighbour.py" in note for note in stale.notes)
    assert entries(cache) == []
    install("neighbour", "POWER = 2")
    assert [extracted(run(*QUICK, "features=mine")) for _ in range(2)] == [16, 0]


def test_the_key_is_content_not_place(run, cache, tmp_path):
    def write(number, seed=0):
        signal = simulated(number % 2, seed=seed + number).signal[:, None]
        wfdb.wrsamp(f"A{number:05d}", 250, ["mV"], ["ECG"], signal, fmt=["16"], write_dir="a")
        (tmp_path / f"a/A{number:05d}.dat").replace(tmp_path / f"a/A{number:05d}.mat")
        header = tmp_path / f"a/A{number:05d}.hea"
        header.write_text(header.read_text().replace(".dat", ".mat"))

    (tmp_path / "a").mkdir()
    for number in range(10):
        write(number)
    (tmp_path / "a/REFERENCE.csv").write_text(
        "".join(f"A{n:05d},{'NA'[n % 2]}\n" for n in range(10))
    )
    call = ("experiment=cosen", "dataset=cinc2017")
    assert extracted(run(*call, "dataset.root=a")) == 10
    write(3, seed=50)
    (tmp_path / "a/A00004.mat").write_bytes(b"")
    shutil.copytree("a", "b")
    result = run(*call, "dataset.root=b")
    assert extracted(result) == 2
    [(record, reason)] = result.exclusions[["record", "reason"]].to_numpy()
    assert (record, "holds no samples" in reason) == ("A00004", True)


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.slow
def test_the_number_of_workers_changes_nothing(run, cache, monkeypatch, count):
    call = ("experiment=fawt_entropy", "dataset.subjects=16", "dataset.duration_s=400")
    call += ("classifier.trees=8", "evaluation.folds=2")
    alone = run(*call)
    shutil.rmtree(cache)
    monkeypatch.setattr(workers, "_WORTH_WORKERS_S", 0)
    monkeypatch.setattr(workers, "_SAMPLE_S", 0)
    together = run(*call, f"workers={count}")
    assert extracted(together) == 16
    pd.testing.assert_frame_equal(alone.predictions, together.predictions, check_exact=True)


def test_a_lone_module_that_declares_no_data_files_is_not_cached(run, cache, install):
    install("neighbour", "POWER = 1")
    install("mine", FEATURE.replace("data_files", "unused"), features="mine = Mine")
    [told] = [note for note in run(*QUICK, "features=mine").notes if "not cached" in note]
    assert ("`data_files`" in told, entries(cache)) == (True, [])


@pytest.mark.slow
def test_pruning_removes_only_what_was_not_used_lately(run, cache, cli):
    calls = [(*QUICK, f"decomposer.levels={levels}") for levels in (4, 5)]
    for call in calls:
        run(*call)
    for folder in (cache / "features").iterdir():
        os.utime(folder, (0, 0))
    run(*calls[0])
    status, output, _ = cli("cache")
    assert (status, "of 32 records" in output, "of 16 records" in output) == (0, True, True)
    assert cli("cache", "--prune")[0] == 0
    assert [extracted(run(*call)) for call in calls] == [0, 16]


def test_pruning_costs_a_running_job_nothing_but_time(run, cache, cli, monkeypatch):
    expected, encode = run(*QUICK).predictions, cache_module._encode
    shutil.rmtree(cache)

    def pruned_before_each_write(extracted):
        assert cli("cache", "--prune", "--days", 0)[0] == 0
        return encode(extracted)

    monkeypatch.setattr(cache_module, "_encode", pruned_before_each_write)
    pd.testing.assert_frame_equal(run(*QUICK).predictions, expected)
