"""Metrics, options and their values in words that a paper's reader can follow."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

VARIED = "varied"
"""What stands for the value of an option in which the runs of one method differ."""

_METRICS = {
    "auroc": "AUROC",
    "auprc": "AUPRC",
    "ppv": "PPV",
    "f1": "F1",
    "qroc": "quasi-ROC",
    "af": "AF",
}
_UNITS = {"s": "s", "hz": "Hz", "mv": "mV"}
# Beyond this, a list such as that of a study's records is for its config, and not for its text.
_MOST_ITEMS = 30


def metric_words(metric: str) -> str:
    return " ".join(_METRICS.get(word, word) for word in metric.split("_"))


def metric_name(metric: str) -> str:
    name = metric_words(metric)
    return name[0].upper() + name[1:]


def words(name: str) -> str:
    return name.replace("_", " ")


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def shared_value(values: Sequence[Any]) -> Any:
    """The value that several runs have, or VARIED. Of a dict, only the entries that differ are."""
    if all(isinstance(value, Mapping) for value in values):
        keys = dict.fromkeys(key for value in values for key in value)
        return {key: shared_value([value.get(key) for value in values]) for key in keys}
    return values[0] if all(value == values[0] for value in values) else VARIED


def is_unset(value: Any) -> bool:
    return value is None or (isinstance(value, list | dict | str) and not value)


def value_words(value: Any) -> str:
    """Puts a config's value into words. A path on the author's machine becomes its last name."""
    if isinstance(value, Mapping):
        told = (option_words(k, it) for k, it in value.items() if k != "root" and not is_unset(it))
        return f"({', '.join(told)})"
    if isinstance(value, list | tuple):
        items, more = list(map(value_words, value[:_MOST_ITEMS])), len(value) - _MOST_ITEMS
        return listed(items + [f"{more:,} more"] * (more > 0)) or "none"
    if isinstance(value, bool) or value is None:
        return {True: "yes", False: "no", None: "none"}[value]
    if isinstance(value, float):
        return f"{value:.10g}"
    if found := re.fullmatch(r"(\w+)\.[\w.]+\.([A-Z]\w+)", str(value)):
        return f"{found[1]}'s {found[2]}"  # A class's whole path is too long for a line.
    return PurePath(value).name if re.match(r"~?/|[A-Z]:\\", str(value)) else str(value)


def option_words(option: str, value: Any) -> str:
    """Puts an option into words, as `length_s` and `4.0` into `length 4 s`."""
    (name, _, unit), told = str(option).rpartition("_"), value_words(value)
    if option == "limit":
        return f"a sample of {told} records"
    if name and unit in _UNITS:
        return f"{words(name)} {told}" + f" {_UNITS[unit]}" * (told not in (VARIED, "none"))
    return f"{words(str(option))} {told}"
