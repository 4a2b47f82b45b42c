"""Whether a detector may replace another: `python -m studies.replacement OLD_RUN NEW_RUN`.

Both are cross-validated runs on the same folds, made with `tracking.fold_models=true`. Every record
is judged by the models of the fold that held it out, since the shipped ones have met them all.
"""

import argparse
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import afx
from afx.evaluation.groups import metrics_by_group
from afx.evaluation.metrics.scored_time import ScoredTime
from afx.evaluation.outcome import Outcome
from afx.io.text_tables import columns
from afx.pipeline.saving.archive import save_pipeline
from afx.runs.lookup import find_run
from afx.runs.stored import StoredRun
from studies.changes_of_rhythm import brief_af_found, fold_model, fold_of_records
from studies.detector_validation import part
from studies.ledger import Measured

_OF_STRIPS = ("record_f1", "record_sensitivity", "record_specificity", "challenge_score")
_OF_LONG_RECORDS = (
    *("duration_sensitivity", "duration_ppv", "subject_specificity"),
    "false_episodes_per_day",
)
_GROUPS = ("heart_rate", "sex", "age")
# A group's metrics rest on too few people below this.
_FEWEST_SUBJECTS = 10
# Smaller changes go unmarked: a point of any share, and a fifth of the false episodes or one in ten
# days. The marks say where to look, and are no test.
_NOTABLE_SHARE, _NOTABLE_GROWTH, _NOTABLE_A_DAY = 0.01, 0.2, 0.1
# Of each fold, with AF and without. Each is judged some forty times.
_STRESSED_RECORDS = 50
_JOINED_STRIPS = 800


class Row(NamedTuple):
    """One metric of both detectors."""

    records: str
    metric: str
    old: float
    new: float

    @property
    def change(self) -> str:
        gain, notable = self.new - self.old, _NOTABLE_SHARE
        if self.metric == "false_episodes_per_day":
            gain, notable = -gain, max(_NOTABLE_A_DAY, _NOTABLE_GROWTH * min(self.old, self.new))
        return "WORSE" if gain < -notable else "better" if gain > notable else ""


def compared(old: StoredRun, new: StoredRun) -> Iterator[tuple[str, list[Row]]]:
    """Yields each part of the comparison with its title, the quick ones first."""
    folds = _shared_folds(old, new)
    databases = folds.index.str.partition("/").get_level_values(0).unique()
    pairs = {
        name: [_of_database(run, name, folds) for run in (old, new)] for name in sorted(databases)
    }
    yield "By database", [row for name, pair in pairs.items() for row in _rows(name, *pair)]
    yield "By group", [row for name, pair in pairs.items() for row in _group_rows(name, *pair)]
    with tempfile.TemporaryDirectory() as folder:
        models = [_fold_models(run, folds, Path(folder)) for run in (old, new)]
        if reads_signal := afx.load_model(models[0][0]).reads_signal:
            yield "Leads joined", list(_joined_rows(models, folds))
            found = [brief_af_found(run.id) for run in (old, new)]
            yield "Strips of 30 s", [Row(*key, *(it[key] for it in found)) for key in found[0]]
        database = "cinc2017" if reads_signal else "vitaldb_arrhythmia"
        yield f"Under stress, on {database}", list(_stress_rows(models, folds, old, database))


def _shared_folds(old: StoredRun, new: StoredRun) -> pd.Series:
    """Finds the fold of each record that both runs judged."""
    ours, theirs = fold_of_records(old).align(fold_of_records(new), join="inner")
    if not len(ours) or not ours.equals(theirs):
        raise afx.UsageError("the runs must have the same dataset, evaluation and seed")
    return ours


def _of_database(run: StoredRun, name: str, folds: pd.Series) -> Outcome:
    names = folds.index[folds.index.str.startswith(name + "/")]
    return _without_flutter(run.outcome.of_records(names))


def _without_flutter(outcome: Outcome) -> Outcome:
    return part(Measured.of(outcome), ".*", without=("flutter",)).outcome


def _rows(records: str, old: Outcome, new: Outcome) -> Iterator[Row]:
    values = [outcome.metrics["value"] for outcome in (old, new)]
    for metric in _OF_LONG_RECORDS if _is_long(old) else _OF_STRIPS:
        if np.isfinite(pair := [own.get(metric, math.nan) for own in values]).all():
            yield Row(records, metric, *pair)


def _is_long(outcome: Outcome) -> bool:
    return ScoredTime.of(outcome.judged, outcome.truth).is_long


def _group_rows(name: str, old: Outcome, new: Outcome) -> Iterator[Row]:
    assert old.attributes is not None
    for attribute in _GROUPS:
        if attribute not in old.attributes or old.attributes[attribute].isna().all():
            continue
        before, after = (metrics_by_group(outcome, attribute) for outcome in (old, new))
        for group in before.index.intersection(after.index).drop("unknown", errors="ignore"):
            with_af = before.at[group, "af_subjects"]
            people = {"sensitivity": with_af, "specificity": before.at[group, "subjects"]}
            for metric in (it for it, count in people.items() if count >= _FEWEST_SUBJECTS):
                pair = before.at[group, metric], after.at[group, metric]
                yield Row(f"{name}, {attribute} {group}", metric, *pair)


def _fold_models(run: StoredRun, folds: pd.Series, folder: Path) -> dict[int, Path]:
    paths = {}
    for fold in sorted(set(folds)):
        paths[fold] = folder / f"{run.id}-{fold}.afx"
        save_pipeline(fold_model(run, fold), paths[fold])
    return paths


def _held_out(folds: pd.Series, database: str, fold: int) -> list[str]:
    """Lists a database's records in one fold, by their own names and without their leads."""
    names = folds.index[(folds == fold) & folds.index.str.startswith(database + "/")]
    return sorted({name.partition("/")[2].partition(":")[0] for name in names})


def _joined_rows(models: list[dict[int, Path]], folds: pd.Series) -> Iterator[Row]:
    for database in ("ptbxl", "mitdb", "cpsc2021", "afpdb"):
        outcomes: list[list[Outcome]] = [[], []]
        for own, paths in zip(outcomes, models, strict=True):
            for fold, path in paths.items():
                if names := _held_out(folds, database, fold):
                    chosen = np.random.default_rng(0).permutation(names)[:_JOINED_STRIPS]
                    dataset = afx.create("dataset", database, only=chosen.tolist())
                    run = afx.run(
                        f"model={path}", "join_leads=true", "task=af_vs_rest", dataset=dataset
                    )
                    own.append(find_run(run.run_id).outcome)
        if outcomes[0]:
            yield from _rows(database, *(_without_flutter(Outcome.of_all(it)) for it in outcomes))


def _stress_rows(
    models: list[dict[int, Path]], folds: pd.Series, run: StoredRun, database: str
) -> Iterator[Row]:
    """Stresses each fold's models on the same held-out records, and averages the folds."""
    truth, tables = run.outcome.truth, [list[pd.DataFrame](), list[pd.DataFrame]()]
    has_af = folds.index.isin(truth["record"][truth["label"] == "af"])
    for fold in models[0]:
        kinds = (_held_out(folds[has_af == side], database, fold) for side in (True, False))
        only = ",".join(f"'{name}'" for names in kinds for name in names[:_STRESSED_RECORDS])
        for own, paths in zip(tables, models, strict=True):
            own.append(
                afx.stress(str(paths[fold]), f"dataset={database}", f"dataset.only=[{only}]")
            )
    old, new = (
        pd.concat(own).groupby(["change", "strength"], dropna=False).mean(numeric_only=True)
        for own in tables
    )
    for before, after in zip(*(it.reset_index().itertuples() for it in (old, new)), strict=True):
        condition = f"{before.change} {before.strength:g}".removesuffix(" nan")
        for metric in ("sensitivity", "specificity"):
            yield Row(condition, metric, getattr(before, metric), getattr(after, metric))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs=2, metavar="RUN", help="the old recipe's, then the new one's")
    for title, rows in compared(*map(find_run, parser.parse_args().runs)):
        lines = [[*row[:2], f"{row.old:.3f}", f"{row.new:.3f}", row.change] for row in rows]
        print(columns([[title, "metric", "old", "new", ""], *lines]), end="\n\n", flush=True)


if __name__ == "__main__":
    try:
        main()
    except afx.AfxError as error:
        raise SystemExit(str(error)) from None
