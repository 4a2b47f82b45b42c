"""A job's findings as `afx run` prints them."""

import math

from afx.evaluation.findings import BY_SUBJECT, TEST, VALIDATION, Findings
from afx.evaluation.metrics import confusion_counts, leading_metrics
from afx.evaluation.outcome import Outcome
from afx.reports.text import columns, with_interval

_MOST_LINES = 6
# Below this, rare kinds of patient are likely to be missing from the test altogether.
_FEW_SUBJECTS = 5


def summary(findings: Findings) -> str:
    notes = [f"Note: {note}" for note in findings.caveats.notes]
    parts = [
        "\n".join(_head(findings)),
        _metrics(findings),
        "\n".join(_verdicts(findings.test)),
        _confusion(findings.test),
        "\n".join(_first(_exclusions(findings))),
        "\n".join(_first(notes)),
        f"MLflow run {findings.run_id} (`afx ui` shows all its figures)",
    ]
    return "\n\n".join(filter(None, parts))


def _head(findings: Findings) -> list[str]:
    counts, caveats = findings.counts, findings.caveats
    head = [
        findings.title,
        f"Tested: {_many(counts['subjects'], 'subject')}, {counts['af_subjects']:,} with AF; "
        f"{_many(counts['segments'], 'segment')} of {_many(counts['records'], 'record')}",
    ]
    if 0 < counts["af_subjects"] < _FEW_SUBJECTS:
        head.append("FEW subjects have AF: go by the intervals, not the values")
    if caveats.simulated:
        head.append("SIMULATED data: these figures say nothing about real patients")
    head += [f"LEAKS: {leak}, so this overstates new patients" for leak in caveats.leaks]
    return head + [f"BEATS LEAK: {leak}" for leak in caveats.beat_leaks]


def _many(count: float, unit: str) -> str:
    return f"{count:,} {unit}{'s' * (count != 1)}"


def _first(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return (
        [*lines[:_MOST_LINES], f"... and {more} more in the run's artifacts"] if more > 0 else lines
    )


def _metrics(findings: Findings) -> str:
    titles = {
        TEST: "leaking" if findings.leaks else "test",
        BY_SUBJECT: "by subject",
        VALIDATION: "validation",
    }
    tables = {titles[n]: findings.outcomes[n].metrics for n in titles if n in findings.outcomes}
    rows = [["", *(f"{title} (95 % interval)" for title in tables)]]
    # Where segments are held out one by one, only the subject-wise test has whole records.
    widest = max(tables.values(), key=len)
    for name in leading_metrics({**widest["value"], **findings.test.metrics["value"]}):
        cells = (with_interval(*t.loc[name]) if name in t.index else "" for t in tables.values())
        if name == "coverage":  # A fact about this test, not an estimate.
            cells = (with_interval(t["value"].get(name, math.nan)) for t in tables.values())
        rows.append([name, *cells])
    return columns(rows)


def _verdicts(outcome: Outcome) -> list[str]:
    if outcome.reference is None:
        return []
    tallies, lines = outcome.tallies.by_name, []
    missed, found = tallies["record_sensitivity"].counts.sum(axis=0)
    falsely, spared = tallies["subject_specificity"].counts.sum(axis=0)
    groups = (("Records with AF", found, missed), ("People without AF", falsely, spared))
    for title, called, others in groups:
        if whole := math.ceil(called + others):
            lines.append(f"{title} called AF: {called:,.0f} of {whole:,} ({called / whole:.1%})")
    return lines


def _confusion(outcome: Outcome) -> str:
    counts = confusion_counts(outcome.predictions)
    rows = [
        [f"true {name}", *(f"{n:,}" for n in row)] for name, row in counts.iterrows() if row.any()
    ]
    return columns([["segments", *(f"called {name}" for name in counts.columns)], *rows])


def _exclusions(findings: Findings) -> list[str]:
    exclusions = findings.exclusions
    unit = exclusions["start_s"].isna().map({True: "record", False: "segment"})
    sizes = exclusions.groupby([unit, "reason"]).size().sort_values(ascending=False)
    return [f"Excluded {_many(n, unit)}: {why}" for (unit, why), n in sizes.items()]
