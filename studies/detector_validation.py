"""How the shipped recipe does on subjects, and on a database, that it has not seen."""

import numpy as np
import pandas as pd

import afx
from afx.data.calls import Calls
from afx.evaluation.cohort import Cohort
from afx.evaluation.intervals import measure
from afx.evaluation.predictions import prediction_table
from afx.evaluation.protocols import SubjectCV
from afx.jobs.artifacts import metric_values
from afx.pipeline.labelling import label_segments
from afx.pipeline.learning import FittedPipeline
from studies.fitting import ECG_RECIPE, strip_cohort
from studies.strips import Strips

_BINS = 10


def _strips_are(cohort: Cohort, kind: str, lead: str | None = None) -> afx.Array:
    strips = (entry.details for entry in Strips().entries())
    chosen = np.array([s.kind == kind and lead in (None, s.lead) for s in strips])
    return np.asarray(chosen[cohort.database.record[cohort.rows]])


def _predicted(model: FittedPipeline, cohort: Cohort) -> pd.DataFrame:
    return prediction_table(
        cohort, np.zeros(len(cohort), dtype=int), Calls.likeliest(model.predict(cohort.table))
    )


def cross_validated() -> dict[str, float]:
    """Five folds by subject. Long records are judged whole, by the fold that left them out."""
    scorer, cohort = strip_cohort(ECG_RECIPE)
    tables: dict[str, list[pd.DataFrame]] = {}
    for fold, split in enumerate(SubjectCV().splits(cohort, cohort, 0)):
        model = scorer.fit(f"fold{fold}", split.train)
        for kind in ("cinc2017", "cinc2017-short", "noise"):
            tables.setdefault(kind, []).append(
                _predicted(model, split.test.of_rows(_strips_are(split.test, kind)))
            )
        unseen = set(split.test.subject_names[split.test.subjects])
        for source in ("mitdb", "cpsc2021"):
            dataset = afx.create("dataset", source)
            for entry in dataset.entries():
                if f"{source}/{entry.subject}" in unseen:
                    tables.setdefault(source, []).append(
                        _whole_record(model, entry, dataset.load(entry))
                    )
    figures: dict[str, float] = {}
    for name, parts in tables.items():
        table = pd.concat(parts, ignore_index=True).astype(
            {"subject": "category", "record": "category"}
        )

        figures |= metric_values(measure(table), f"{name}.")
        figures[f"{name}.calibration_error"] = _calibration_error(table)
    return figures


def _whole_record(model: FittedPipeline, entry: afx.Entry, record: afx.Record) -> pd.DataFrame:
    """Each judged segment, cut into seconds so that the truth is exact to a second."""
    judged = afx.detect(record, model=model).segments
    start_s = np.arange(int(record.duration_s), dtype=float)
    rows = np.searchsorted(judged["start_s"], start_s + 0.5) - 1
    labels = label_segments(afx.Segments(start_s, start_s + 1), record.rhythms, 0)
    is_af, called = labels == afx.LABELS.index("af"), judged["predicted"][rows] == "af"
    return pd.DataFrame(
        {
            "subject": entry.subject,
            "record": entry.name,
            "start_s": start_s,
            "end_s": start_s + 1,
            "fold": 0,
            "label": pd.Categorical.from_codes(is_af.astype(int), ["rest", "af"]),
            "predicted": pd.Categorical.from_codes(called.astype(int), ["rest", "af"]),
            "p_rest": 1 - judged["p_af"][rows],
            "p_af": judged["p_af"][rows],
        }
    )


def _calibration_error(table: pd.DataFrame) -> float:
    """The expected calibration error of the probability of AF."""
    surplus = table["p_af"] - (table["label"] == "af")
    return float(
        surplus.groupby((table["p_af"] * _BINS).astype(int)).sum().abs().sum() / len(table)
    )


def chapman_left_out() -> dict[str, float]:
    scorer, cohort = strip_cohort(ECG_RECIPE)
    model = scorer.fit("all", cohort.of_rows(~_strips_are(cohort, "chapman")))
    figures: dict[str, float] = {}
    for lead in ("I", "II", "V1", "V5"):
        figures |= metric_values(
            measure(_predicted(model, cohort.of_rows(_strips_are(cohort, "chapman", lead)))),
            f"{lead}.",
        )
    return figures


def rr_model_on_afdb() -> dict[str, float]:
    """The shipped RR model on a database that had no part in making it."""
    from afx.detection.models import shipped_model

    afdb = afx.create("dataset", "afdb")
    parts = [
        _whole_record(shipped_model(False), entry, afdb.load(entry)) for entry in afdb.entries()
    ]
    table = pd.concat(parts, ignore_index=True).astype(
        {"subject": "category", "record": "category"}
    )
    return metric_values(measure(table))
