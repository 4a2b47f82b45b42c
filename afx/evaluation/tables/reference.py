"""The annotated rhythms of the tested records, in memory and as `reference.parquet`."""

import numpy as np
import pandas as pd

from afx.evaluation.cohort import Cohort

_TYPES = {
    "subject": "category",
    "record": "category",
    "start_s": float,
    "end_s": float,
    "rhythm": "category",
    "label": "category",
}


def reference_table(cohort: Cohort) -> pd.DataFrame | None:
    """A row for each rhythm. `label` is its class in the task, and empty outside the task.

    None where the cohort holds no whole records, since they cannot be scored from a sample.
    """
    if cohort.whole_records is None:
        return None
    class_of = {label: name for name, labels in cohort.task.classes.items() for label in labels}
    rows = [
        (source.subject, source.name, r.start_s, r.end_s, r.label, class_of.get(r.label))
        for source in (cohort.database.sources[i] for i in np.flatnonzero(cohort.whole_records))
        for r in sorted(source.rhythms, key=lambda rhythm: rhythm.start_s)
    ]
    return pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES)
