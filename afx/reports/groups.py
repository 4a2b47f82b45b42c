"""Metrics by group, as text, JSON, CSV and LaTeX."""

import json

import pandas as pd

from afx.evaluation.shortfalls import Shortfall
from afx.io.run_format import estimate_keys
from afx.io.text_tables import columns, csv_text, with_interval, without_nan
from afx.reports.latex import latex_table

_SHOWN = ("sensitivity", "specificity", "ppv", "auroc", "false_episodes_per_day")
_LEGEND = "Brackets hold 95 % intervals over subjects."


def cells(metrics: pd.DataFrame) -> list[list[str]]:
    shown = [name for name in _SHOWN if name in metrics and metrics[name].notna().any()]
    table = [[str(metrics.index.name), "subjects", "with AF", "segments", *shown]]
    for group, row in metrics.iterrows():
        counts = (f"{row[name]:,.0f}" for name in ("subjects", "af_subjects", "segments"))
        values = (with_interval(*row[estimate_keys(it)]) for it in shown)
        table.append([str(group), *counts, *values])
    return table


def shortfall_line(found: Shortfall) -> str:
    p = "< 0.001" if found.p < 0.001 else f"= {found.p:.3f}"
    return (
        f"WORSE where {found.attribute} is {found.group}: {found.metric} {found.value:.3f} in "
        f"{found.subjects:,} subjects, against {found.in_the_rest:.3f} in the rest "
        f"(p {p}, allowing for {found.tests} comparisons); report the metrics by {found.attribute}."
    )


def _long_table(tables: list[pd.DataFrame]) -> pd.DataFrame:
    parts = [it.rename_axis("group").reset_index() for it in tables]
    named = pd.concat(parts, keys=[it.index.name for it in tables], names=["attribute", None])
    return named.reset_index(0).reset_index(drop=True)


def as_text(tables: list[pd.DataFrame]) -> str:
    return "\n\n".join([*(columns(cells(table)) for table in tables), _LEGEND])


def as_json(tables: list[pd.DataFrame]) -> str:
    return json.dumps(list(map(without_nan, _long_table(tables).to_dict("records"))), indent=1)


def as_csv(tables: list[pd.DataFrame]) -> str:
    return csv_text(_long_table(tables)).rstrip("\n")


def as_latex(tables: list[pd.DataFrame]) -> str:
    return "\n\n".join(latex_table(cells(it), f"By {it.index.name}. {_LEGEND}") for it in tables)


FORMATS = {"table": as_text, "json": as_json, "csv": as_csv, "latex": as_latex}
