"""A stress test as text, JSON, CSV and LaTeX."""

import json

import pandas as pd

from afx.evaluation.results import Caveats
from afx.io.run_format import estimate_keys
from afx.io.text_tables import columns, csv_text, paragraphs, with_interval
from afx.reports.latex import latex_table
from afx.runs.stress.stress_test import UNCHANGED, StressResult


def heading(stress: StressResult) -> str:
    return f"{stress.model} under stress, on {stress.dataset}"


def cells(stress: StressResult) -> list[list[str]]:
    table = [["change", "strength", "sensitivity", "specificity", "flipped", "unjudged"]]
    for _, row in stress.table.iterrows():
        rates = [with_interval(*row[estimate_keys(it)]) for it in ("sensitivity", "specificity")]
        strength, flips = "", ""
        if row["change"] != UNCHANGED:
            strength = f"{row['strength']:g} {row['unit']}".strip()
            flips = f"{row['flipped']:.1%} of {row['records']:,.0f}" if row["records"] else "n/a"
        table.append([row["change"], strength, *rates, flips, f"{row['unjudged']:.1%}"])
    return table


def warnings(stress: StressResult) -> list[str]:
    return Caveats(stress.leaks, [], stress.simulated, []).warnings


def legend(stress: StressResult) -> str:
    counted = "time, or of records where they are cut to strips" if stress.by_time else "records"
    return (
        f"The worst come first. Sensitivity and specificity are shares of {counted}, with 95 % "
        "intervals over subjects. A verdict flips from AF to not AF, or back. Unjudged time is "
        "left out or called noisy, and AF in it is missed."
    )


def skips(stress: StressResult) -> list[str]:
    return [f"{name} is skipped: {reason}" for name, reason in stress.skipped.items()]


def as_text(stress: StressResult) -> str:
    above = paragraphs(heading(stress), *warnings(stress))
    below = paragraphs(*skips(stress), legend(stress))
    return "\n\n".join([above, columns(cells(stress)), below])


def as_json(stress: StressResult) -> str:
    about = ("model", "dataset", "by_time", "simulated", "leaks", "skipped")
    rows = json.loads(stress.table.to_json(orient="records"))
    return json.dumps({name: getattr(stress, name) for name in about} | {"rows": rows}, indent=1)


def as_table(stress: StressResult) -> pd.DataFrame:
    return stress.table.assign(leaks=bool(stress.leaks), simulated=stress.simulated)


def as_csv(stress: StressResult) -> str:
    return csv_text(as_table(stress)).rstrip("\n")


def as_latex(stress: StressResult) -> str:
    caption = " ".join([f"{heading(stress)}.", *warnings(stress), legend(stress)])
    return latex_table(cells(stress), caption)


FORMATS = {"table": as_text, "json": as_json, "csv": as_csv, "latex": as_latex}
