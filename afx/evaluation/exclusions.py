"""The list of every record and segment that was left out, and why."""

import numpy as np
import pandas as pd

from afx.data.record import LABELS
from afx.evaluation.cohort import Cohort
from afx.evaluation.task import OUTSIDE

COLUMNS = ["part", "record", "start_s", "end_s", "reason"]


def exclusion_table(cohorts: dict[str, Cohort]) -> pd.DataFrame:
    """One row for each segment; a whole record has no times."""
    frames = [_of(cohort).assign(part=part) for part, cohort in cohorts.items()]
    return pd.concat(frames, ignore_index=True)[COLUMNS]


def _of(cohort: Cohort) -> pd.DataFrame:
    database, task = cohort.database, cohort.task
    unused = np.ones(len(database.label), dtype=bool)
    unused[cohort.rows] = False
    reasons = np.array(
        [
            f"is labelled {label}, outside the task" if index == OUTSIDE else "was not sampled"
            for label, index in zip(LABELS, task.class_of_label, strict=True)
        ],
        dtype=object,
    )
    names = np.array([entry.name for entry in database.entries], dtype=object)
    records, causes = [names[database.record[unused]]], [reasons[database.label[unused]]]
    spans = [np.column_stack([database.start_s[unused], database.end_s[unused]])]
    for record, reason, times in database.exclusions:
        records.append(np.full(len(times), record, dtype=object))
        causes.append(np.full(len(times), reason, dtype=object))
        spans.append(times)
    start_s, end_s = np.concatenate(spans).T
    record_column, reason_column = np.concatenate(records), np.concatenate(causes)
    return pd.DataFrame(
        {"record": record_column, "start_s": start_s, "end_s": end_s, "reason": reason_column}
    )
