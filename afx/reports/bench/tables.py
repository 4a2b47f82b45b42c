"""The bench as text, JSON, CSV and LaTeX."""

import json
from typing import Any

import pandas as pd

from afx.evaluation.results import SIMULATED, beat_leak, leak
from afx.io.text_tables import columns, csv_text, paragraphs, with_interval, without_nan
from afx.reports.comparison.tables import UNADJUSTED, estimate_cell, paired_cells, paired_fields
from afx.reports.latex import latex_table
from afx.runs.bench.results import TrackResult
from afx.runs.bench.tracks import SUITE_VERSION
from afx.runs.comparison.groups import spread
from afx.runs.comparison.rows import Row

LEGEND = (
    f"afx bench, suite {SUITE_VERSION}: AF against all else. Intervals are 95 %, over subjects. "
    "p is from a paired, two-sided test against the method marked *, adjusted for the number of "
    f"methods. {UNADJUSTED} Cost is the processor time of the run without a cache, apart from "
    "reading files."
)


def heading(result: TrackResult) -> str:
    track = result.track
    if result.own is None:
        return f"{track.name}: {track.title}"
    metrics = result.own.job.metrics
    people = f"{metrics['subjects']:,.0f} subjects, {metrics['af_subjects']:,.0f} with AF."
    return f"{track.name}: {track.title} {people}"


def notes(result: TrackResult) -> list[str]:
    jobs = [row.job for row in result.rows]
    told = {
        leak("a model without a place has met tested subjects"): any(it.leaks for it in jobs),
        beat_leak(): any(job.beats_leak for job in jobs),
        SIMULATED: any(job.simulated for job in jobs),
    }
    return [str(note) for note, applies in told.items() if applies] + result.notes


def cells(result: TrackResult) -> list[list[str]]:
    table = [["#", "method", result.track.metric, "less the method", "p", "coverage", "cost"]]
    for row in result.rows:
        table.append(
            [
                str(result.place(row) or "-"),
                row.label + " *" * (row is result.own) + " (LEAKS)" * row.job.leaks,
                estimate_cell(row, result.track.metric),
                *paired_cells(row),
                with_interval(row.job.metrics["coverage"]),
                f"{row.job.metrics['cost_s']:,.0f} s",
            ]
        )
    return table


def overview(results: list[TrackResult]) -> list[list[str]]:
    table = [["track", "metric", "value", "place", "best"]]
    for result in results:
        own, track = result.own, result.track
        cells = ["failed" if result.failed else "skipped", "", ""]
        if own is not None:
            place, best = result.place(own), result.rows[0]
            cells = [
                with_interval(*own.job.estimate(track.metric)),
                f"{place} of {result.placed}" if place else "leaks",
                f"{best.label}: {with_interval(best.job.estimate(track.metric)[0])}",
            ]
        table.append([track.name, track.metric, *cells])
    return table


def as_text(method: str, results: list[TrackResult]) -> str:
    parts = []
    for result in results:
        told = [f"Skipped: {result.skipped}"] if result.skipped else notes(result)
        body = [] if result.skipped else [columns(cells(result))]
        parts.append("\n".join([paragraphs(heading(result)), *body, *map(paragraphs, told)]))
    last = "\n".join([paragraphs(f"{method} on the bench"), columns(overview(results))])
    return "\n\n".join([*parts, paragraphs(LEGEND), last])


def _record(result: TrackResult, row: Row) -> dict[str, Any]:
    metrics = row.job.metrics
    record = {
        "place": result.place(row),
        "method": row.label,
        "is_benched": row is result.own,
        "leaks": row.job.leaks,
        "run_id": row.job.id,
        **dict(zip(("value", "low", "high"), row.job.estimate(result.track.metric), strict=True)),
        "seeds": len(row.job.runs),
        "seed_sd": spread(row.job, result.track.metric),
        **paired_fields(row),
        **{name: metrics[name] for name in ("coverage", "cost_s", "subjects", "af_subjects")},
    }
    return without_nan(record)


def _about(result: TrackResult) -> dict[str, Any]:
    track = result.track
    return {
        "track": track.name,
        "version": track.version,
        "metric": track.metric,
        "skipped": result.skipped,
    }


def as_json(method: str, results: list[TrackResult]) -> str:
    tracks = [
        _about(s)
        | {"title": s.track.title, "notes": notes(s), "runs": [_record(s, r) for r in s.rows]}
        for s in results
    ]
    return json.dumps({"suite": SUITE_VERSION, "method": method, "tracks": tracks}, indent=1)


def _rows(method: str, results: list[TrackResult]) -> list[dict[str, Any]]:
    return [
        {"suite": SUITE_VERSION, **_about(result), **record}
        for result in results
        for record in [_record(result, row) for row in result.rows] or [{"method": method}]
    ]


def as_table(method: str, results: list[TrackResult]) -> pd.DataFrame:
    return pd.DataFrame(_rows(method, results))


def as_csv(method: str, results: list[TrackResult]) -> str:
    return csv_text(pd.DataFrame(_rows(method, results), dtype=object)).rstrip("\n")


def as_latex(method: str, results: list[TrackResult]) -> str:
    tables = [latex_table(overview(results), f"{method} on the bench. {LEGEND}")]
    for result in (result for result in results if result.rows):
        tables.append(latex_table(cells(result), " ".join([heading(result), *notes(result)])))
    return "\n\n".join(tables)


FORMATS = {"table": as_text, "json": as_json, "csv": as_csv, "latex": as_latex}
