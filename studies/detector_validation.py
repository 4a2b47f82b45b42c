"""What the model card tells of a run beyond its own metrics."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

import afx
from afx.data.arrays import covered
from afx.data.spans import lengths
from afx.evaluation.groups import metrics_by_group
from afx.evaluation.metrics.scored_time import ScoredTime
from afx.pipeline.episodes import episodes
from studies.ledger import Measured

_EPISODE_EDGES_S = (0, 10, 20, 30, 60, np.inf)
_VERDICT_EDGES = (0, 0.1, 0.5, 0.9, 1.01)


def part(run: Measured, records: str, without: tuple[str, ...] = ()) -> Measured:
    """The metrics of the records whose names match, with the time of some rhythms left out."""
    outcome = run.outcome
    assert outcome.reference is not None
    names = [name for name in outcome.reference["record"].unique() if re.fullmatch(records, name)]
    reference = outcome.reference[outcome.reference["record"].isin(names)]
    reference = reference.assign(label=reference["label"].mask(reference["rhythm"].isin(without)))
    kept = reference["record"][reference["label"].notna()].unique()
    return Measured.of(replace(outcome.of_records(kept), reference=reference))


def called_af(measured: Measured, rhythm: str) -> float:
    """The share of a rhythm's time that is called AF."""
    outcome = measured.outcome
    assert outcome.reference is not None
    label = pd.Categorical(np.where(outcome.reference["rhythm"] == rhythm, "af", "rest"))
    line = ScoredTime.of(outcome.judged, outcome.reference.assign(label=label))
    return float(covered(line.called, *line.true.T).sum() / lengths(line.true).sum())


def sinus_arrhythmia(run: Measured, lead: str) -> Measured:
    """PTB-XL's records with that code, in one lead."""
    return _coded(run, "SARRH", lead)


def _coded(run: Measured, codes: str, lead: str) -> Measured:
    table = pd.read_csv(next(afx.data_folder("ptbxl").rglob("ptbxl_database.csv")))
    numbers = table["ecg_id"][table["scp_codes"].str.contains(codes)]
    return part(run, f"ptbxl/({'|'.join(map(str, numbers))}):{lead}", ("flutter",))


def wide_beats(run: Measured, lead: str) -> Measured:
    """PTB-XL's records with a complete bundle branch block, or another wide QRS complex."""
    return _coded(run, "CLBBB|CRBBB|IVCD", lead)


def by_group(measured: Measured, attribute: str) -> list[tuple[str, Measured]]:
    table = metrics_by_group(measured.outcome, attribute)
    return [(str(group), Measured(row.to_dict())) for group, row in table.iterrows()]


def under_stress(model: str, changes: list[str], *overrides: str) -> list[tuple[str, Measured]]:
    """Every heart rate, and each other change at the strength that does most harm."""
    table = afx.stress(model, *overrides, changes=changes)
    rates = table[table["change"] == "heart_rate"].sort_values("strength")
    others = table[table["change"] != "heart_rate"].drop_duplicates("change")
    rows = pd.concat([others[:1], rates, others[1:]])
    return [(_condition(row), Measured(row.to_dict())) for _, row in rows.iterrows()]


def _condition(row: pd.Series) -> str:
    change = row["change"].replace("_", " ").capitalize().replace("Av ", "AV ")
    return change if pd.isna(row["strength"]) else f"{change}, {row['strength']:g} {row['unit']}"


def found_by_length(measured: Measured) -> pd.DataFrame:
    """For true episodes of each length: how many there are, and the share that is found."""
    outcome = measured.outcome
    assert outcome.reference is not None
    line = ScoredTime.of(outcome.judged, outcome.reference)
    found = pd.Series(covered(line.called, *line.true.T) > 0)
    groups = pd.cut(lengths(line.true), _EPISODE_EDGES_S, right=False)
    return found.groupby(groups, observed=False).agg(["size", "mean"])


def verdict_calibration(measured: Measured) -> pd.DataFrame:
    """For each band of the verdict: its long records, its mean, and the share that hold AF."""
    outcome = measured.outcome
    assert outcome.reference is not None
    line = ScoredTime.of(outcome.judged, outcome.reference)
    records = pd.DataFrame(
        {"verdict": line.verdicts, "has_af": line.seconds(line.true) > 0}
    ).dropna()
    groups = records.groupby(
        pd.cut(records["verdict"], _VERDICT_EDGES, right=False), observed=False
    )
    return groups.agg(size=("verdict", "size"), mean=("verdict", "mean"), has_af=("has_af", "mean"))


def premature_beats_in_episodes(run: Measured) -> float:
    """The share of svdb's supraventricular premature beats that lie in a called episode."""
    predictions, inside = run.outcome.judged, []
    for entry in afx.create("dataset", "svdb").entries():
        notes = afx.read_annotations(entry.files[0].with_suffix(".atr"), 128)
        beats_s = notes.beats_s[notes.symbols == "S"]
        rows = predictions[predictions["record"] == f"svdb/{entry.name}:0"]
        segments = afx.Segments(rows["start_s"].to_numpy(), rows["end_s"].to_numpy())
        called = episodes(segments, (rows["predicted"] == "af").to_numpy())
        inside.append(covered(called, beats_s, beats_s + 1e-3) > 0)
    return float(np.concatenate(inside).mean())


def unseen_2017_records(count: int) -> str:
    """As a list for an override: the records that `dataset.limit=count` leaves out."""
    every, chosen = (afx.create("dataset", "cinc2017", limit=n).selected() for n in (None, count))
    return f"[{','.join(sorted({e.name for e in every} - {e.name for e in chosen}))}]"


def chapman_records() -> str:
    """As a list for an override. The 2021 release numbers Chapman's up to JS10646."""
    names = (entry.name for entry in afx.create("dataset", "cinc2020").entries())
    return f"[{','.join(name for name in names if 'JS' < name <= 'JS10646')}]"
