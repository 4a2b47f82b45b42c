"""Methods, data and metrics under names that a paper's reader can follow."""

import re
from collections import Counter
from pathlib import PurePath

from afx.plugin.registry import KINDS
from afx.runs.comparison.leaderboard import Leaderboard, Row
from afx.runs.config.experiments import read_comment_field

_METRICS = {
    "auroc": "AUROC",
    "auprc": "AUPRC",
    "ppv": "PPV",
    "f1": "F1",
    "qroc": "quasi-ROC",
    "af": "AF",
}
_UNITS = {"s": "s", "hz": "Hz", "mv": "mV"}


def metric_words(metric: str) -> str:
    return " ".join(_METRICS.get(word, word) for word in metric.split("_"))


def metric_name(metric: str) -> str:
    name = metric_words(metric)
    return name[0].upper() + name[1:]


def words(name: str) -> str:
    return name.replace("_", " ")


def option_words(option: str, value: str) -> str:
    """Puts an option into words, as `length_s` and `4.0` into `length 4 s`."""
    name, _, unit = option.rpartition("_")
    value = value.removesuffix(".0")
    if option == "limit":
        return f"a sample of {value} records"
    return (
        f"{words(name)} {value} {_UNITS[unit]}"
        if name and unit in _UNITS
        else f"{words(option)} {value}".strip()
    )


def method_names(board: Leaderboard) -> dict[Row, str]:
    """Names each row for a reader. Runs that nothing in their config tells apart are numbered."""
    names = {row: _method_name(row) for row in board.rows}
    counts, seen = Counter(names.values()), Counter[str]()
    for row, name in names.items():
        seen[name] += 1
        names[row] += f", run {seen[name]}" * (counts[name] > 1)
    return names


def _method_name(row: Row) -> str:
    job = row.job
    changes = dict(change.partition("=")[::2] for change in job.changes if not job.given_name)
    named = set(changes) | {"experiment", "model", "calls", "seed"}
    # A choice of plugin brings options that the others lack. They say nothing more.
    apart = {key: it for key, it in row.options.items() if key.split(".")[0] not in named}
    if job.given_name:
        apart = {key: it for key, it in apart.items() if f"{key}={it}" in str(row.name)}
    details = ", ".join(_option(key, value) for key, value in (apart | changes).items())
    return _title(row) + f" ({details})" * bool(details)


def _title(row: Row) -> str:
    params = row.job.params
    if row.job.given_name:
        return row.job.given_name
    if not row.job.has_model:
        return f"Calls in {PurePath(params['calls']).name}"
    if not row.job.is_trained:
        uri = params["model"]
        short = re.sub(r"^([0-9a-f]{8})[0-9a-f]{24}$", r"\1", PurePath(uri).name)
        return "afx detector, as shipped" if uri == "shipped" else f"Fitted model {short}"
    return read_comment_field(params["experiment"], "title") or words(params["experiment"])


def _option(key: str, value: str) -> str:
    option = key.rpartition(".")[2]
    if option in KINDS:
        return f"no {words(option)}" if value.lower() == "none" else words(value.strip("[]"))
    return option_words(option, value)
