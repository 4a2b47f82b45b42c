"""The list of every record and segment that was left out, and why."""

import numpy as np
import pandas as pd

from afx.data.labels import LABELS
from afx.evaluation.cohort import Cohort
from afx.evaluation.task import OUTSIDE, Task
from afx.pipeline.extraction.dataset import WHOLE_RECORD, Exclusion
from afx.pipeline.labelling import MIXED, UNLABELLED

COLUMNS = ["part", "record", "start_s", "end_s", "reason"]


def exclusion_table(cohorts: dict[str, Cohort]) -> pd.DataFrame:
    """One row for each segment; a whole record has no times."""
    frames = [
        frame.assign(part=part)
        for part, cohort in cohorts.items()
        for frame in (_by_label(cohort), _in_extraction(cohort))
    ]
    return pd.concat(frames, ignore_index=True)[COLUMNS]


def count_exclusions(exclusions: pd.DataFrame) -> pd.Series:
    """Counts what was left out by unit (record or segment) and reason, the commonest first."""
    unit = exclusions["start_s"].isna().map({True: "record", False: "segment"})
    return exclusions.groupby([unit, "reason"]).size().sort_values(ascending=False)


def _by_label(cohort: Cohort) -> pd.DataFrame:
    database = cohort.database
    unused = np.ones(len(database.label), dtype=bool)
    unused[cohort.rows] = False
    unused &= ~np.array([it.name in cohort.set_aside for it in database.sources])[database.record]
    names = np.array([source.name for source in database.sources], dtype=object)
    columns = {
        "record": names[database.record[unused]],
        "start_s": database.start_s[unused],
        "end_s": database.end_s[unused],
        "reason": pd.Series(database.label[unused]).map(_reasons(cohort.task)).astype(object),
    }
    return pd.DataFrame(columns)


def _reasons(task: Task) -> dict[int, str]:
    reasons = {UNLABELLED: "has no rhythm label", MIXED: "does not lie within one rhythm"}
    for place, label in enumerate(LABELS):
        outside = task.class_of_label[place] == OUTSIDE
        reasons[place] = f"is labelled {label}, outside the task" if outside else "was not sampled"
    return reasons


def _in_extraction(cohort: Cohort) -> pd.DataFrame:
    aside = cohort.set_aside
    exclusions = [it for it in cohort.database.exclusions if it.record not in aside]
    exclusions += [Exclusion(record, reason, WHOLE_RECORD) for record, reason in aside.items()]
    sizes = [len(exclusion.spans) for exclusion in exclusions]
    spans = np.concatenate([np.empty((0, 2)), *(exclusion.spans for exclusion in exclusions)])
    columns = {
        "record": np.array([e.record for e in exclusions], dtype=object).repeat(sizes),
        "start_s": spans[:, 0],
        "end_s": spans[:, 1],
        "reason": np.array([e.reason for e in exclusions], dtype=object).repeat(sizes),
    }
    return pd.DataFrame(columns)
