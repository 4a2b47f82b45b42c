"""The bench as text, JSON, CSV and LaTeX."""

import json
import math
from typing import Any

import pandas as pd

from afx.reports.comparison.tables import WIDENED, difference, estimate
from afx.reports.latex import latex_table
from afx.reports.text import columns, csv_text, with_interval
from afx.runs.bench.standings import Standing
from afx.runs.bench.tracks import SUITE_VERSION
from afx.runs.comparison.leaderboard import Row

LEGEND = (
    f"afx bench, suite {SUITE_VERSION}: AF against all else. Intervals are 95 %, over subjects. "
    "p is from a paired, two-sided test against the method marked *, with Holm's correction. "
    f"{WIDENED} Cost is the processor time of the run without a cache, apart from reading files."
)


def heading(standing: Standing) -> str:
    track = standing.track
    if standing.own is None:
        return f"{track.name}: {track.title}"
    metrics = standing.own.job.metrics
    people = f"{metrics['subjects']:,.0f} subjects, {metrics['af_subjects']:,.0f} with AF."
    return f"{track.name}: {track.title} {people}"


def notes(standing: Standing) -> list[str]:
    jobs = [row.job for row in standing.rows]
    told = {
        "LEAKS: trained on tested subjects, so it is flattered and gets no place.": any(
            job.leaks for job in jobs
        ),
        "The beat detector was trained on tested subjects.": any(
            job.tags["afx.beats_leak"] == "true" for job in jobs
        ),
        "SIMULATED data.": any(job.tags["afx.simulated"] == "true" for job in jobs),
    }
    return [note for note, applies in told.items() if applies] + standing.notes


def cells(standing: Standing) -> list[list[str]]:
    table = [["#", "method", standing.track.metric, "less the method", "p", "coverage", "cost"]]
    for row in standing.rows:
        table.append(
            [
                str(standing.place(row) or "-"),
                row.label + " *" * (row is standing.own) + " (LEAKS)" * row.job.leaks,
                with_interval(*estimate(row, standing.track.metric)),
                difference(row),
                "" if row.p_holm is None else f"{row.p_holm:.3f}",
                with_interval(row.job.metrics["coverage"]),
                f"{row.job.metrics['cost_s']:,.0f} s",
            ]
        )
    return table


def overview(standings: list[Standing]) -> list[list[str]]:
    table = [["track", "metric", "figure", "place", "best"]]
    for standing in standings:
        own, track = standing.own, standing.track
        if own is None:
            table.append(
                [track.name, track.metric, "failed" if standing.failed else "skipped", "", ""]
            )
            continue
        place, best = standing.place(own), standing.rows[0]
        table.append(
            [
                track.name,
                track.metric,
                with_interval(*estimate(own, track.metric)),
                f"{place} of {standing.placed}" if place else "leaks",
                f"{best.label}: {with_interval(estimate(best, track.metric)[0])}",
            ]
        )
    return table


def as_text(method: str, standings: list[Standing]) -> str:
    parts = []
    for standing in standings:
        told = [f"Skipped: {standing.skipped}"] if standing.skipped else notes(standing)
        body = [] if standing.skipped else [columns(cells(standing))]
        parts.append("\n".join([columns([[heading(standing)]]), *body, *told]))
    last = "\n".join([columns([[f"{method} on the bench"]]), columns(overview(standings))])
    return "\n\n".join([*parts, LEGEND, last])


def _record(standing: Standing, row: Row) -> dict[str, Any]:
    test, metrics = row.paired, row.job.metrics
    record = {
        "place": standing.place(row),
        "method": row.label,
        "is_benched": row is standing.own,
        "leaks": row.job.leaks,
        "run_id": row.job.id,
        **dict(zip(("value", "low", "high"), estimate(row, standing.track.metric), strict=True)),
        "difference": test and test.difference,
        "difference_low": test and test.low,
        "difference_high": test and test.high,
        "p": test and test.p,
        "p_holm": row.p_holm,
        **{name: metrics[name] for name in ("coverage", "cost_s", "subjects", "af_subjects")},
    }
    return {k: None if isinstance(v, float) and math.isnan(v) else v for k, v in record.items()}


def _about(standing: Standing) -> dict[str, Any]:
    track = standing.track
    return {
        "track": track.name,
        "version": track.version,
        "metric": track.metric,
        "skipped": standing.skipped,
    }


def as_json(method: str, standings: list[Standing]) -> str:
    tracks = [
        _about(s)
        | {"title": s.track.title, "notes": notes(s), "runs": [_record(s, r) for r in s.rows]}
        for s in standings
    ]
    return json.dumps({"suite": SUITE_VERSION, "method": method, "tracks": tracks}, indent=1)


def _rows(method: str, standings: list[Standing]) -> list[dict[str, Any]]:
    return [
        {"suite": SUITE_VERSION, **_about(standing), **record}
        for standing in standings
        for record in [_record(standing, row) for row in standing.rows] or [{"method": method}]
    ]


def as_table(method: str, standings: list[Standing]) -> pd.DataFrame:
    return pd.DataFrame(_rows(method, standings))


def as_csv(method: str, standings: list[Standing]) -> str:
    return csv_text(pd.DataFrame(_rows(method, standings), dtype=object)).rstrip("\n")


def as_latex(method: str, standings: list[Standing]) -> str:
    tables = [latex_table(overview(standings), f"{method} on the bench. {LEGEND}")]
    for standing in (standing for standing in standings if standing.rows):
        tables.append(latex_table(cells(standing), " ".join([heading(standing), *notes(standing)])))
    return "\n\n".join(tables)


FORMATS = {"table": as_text, "json": as_json, "csv": as_csv, "latex": as_latex}
