"""Python's keywords as Hydra's overrides, and plugin objects beside them."""

import itertools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from hydra.core.override_parser.types import Quote, QuotedString

from afx.errors import UsageError
from afx.runs.config.source import GROUPS

_PLAIN = (str, int, float, os.PathLike, np.generic, type(None))
_SEVERAL = (list, tuple, range, np.ndarray)
# Any other text is quoted, so that Hydra takes it for neither a number nor its own syntax.
_BARE_WORD = re.compile(r"(?!(?i:true|false|null|inf|nan)$)[A-Za-z][\w./-]*")


@dataclass(frozen=True)
class ParsedKeywords:
    """The arguments of a Python call, as overrides and plugin objects."""

    overrides: list[str]
    objects: dict[str, Any]
    """Plugin objects by their kind, which no override can spell."""


def parse_keywords(overrides: Sequence[str], keywords: Mapping[str, Any]) -> ParsedKeywords:
    """Turns keywords into overrides, as `features__window=16` into `features.window=16`."""
    for override in overrides:
        if not isinstance(override, str):
            raise UsageError(f"an override is text such as 'seed=1', not {override!r}")
    spelt, objects = list(overrides), {}
    for key, value in _flattened(keywords):
        if key in GROUPS and not _names_plugins(value):
            objects[key] = value
        else:
            spelt.append(f"{key}={_text(key, value)}")
    return ParsedKeywords(spelt, objects)


def parse_sweep_keywords(
    overrides: Sequence[str], keywords: Mapping[str, Any]
) -> Iterator[ParsedKeywords]:
    """Turns lists into swept overrides. Hydra cannot sweep objects, so each gets its own grid."""
    lists, each = [], {}
    for key, value in _flattened(keywords):
        choices = list(value) if isinstance(value, _SEVERAL) else [value]
        if not choices:
            raise UsageError(f"{key} lists no values to sweep")
        if key in GROUPS and not all(map(_names_plugins, choices)):
            each[key] = choices
        else:
            lists.append(f"{key}={','.join(_text(key, choice) for choice in choices)}")
    for values in itertools.product(*each.values()):
        yield parse_keywords([*overrides, *lists], dict(zip(each, values, strict=True)))


def _flattened(keywords: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in keywords.items():
        key = name.replace("__", ".")
        if isinstance(value, Mapping) and "." not in key and not _describes_plugins(key, value):
            yield from ((f"{key}.{option}", own) for option, own in value.items())
        else:
            yield key, value


def _describes_plugins(key: str, node: Mapping[str, Any]) -> bool:
    """Whether a dict is a whole plugin, as `{"plugin": "cosen"}` and `{"cosen": {...}}` are."""
    by_name = all(isinstance(value, Mapping) for value in node.values())
    return key in GROUPS and ("plugin" in node or by_name)


def _names_plugins(value: Any) -> bool:
    names = value if isinstance(value, list | tuple) else [value]
    # A list in Hydra's config holds each name once, and at least one.
    is_text = all(isinstance(name, str) for name in names)
    return is_text and 0 < len(names) == len(set(names))


def _text(key: str, value: Any) -> str:
    if isinstance(value, _SEVERAL):
        if key in GROUPS and len(value) == 1:
            return _text(key, value[0])
        return f"[{','.join(_text(key, item) for item in value)}]"
    if isinstance(value, Mapping):
        return f"{{{','.join(f'{name}:{_text(key, item)}' for name, item in value.items())}}}"
    if not isinstance(value, _PLAIN):
        raise UsageError(f"{key} takes text, numbers or lists, not a {type(value).__name__}")
    if value is None:
        return "null"
    if not isinstance(value, str | os.PathLike):
        return str(value).lower()
    text = os.fspath(value)
    return text if _BARE_WORD.fullmatch(text) else QuotedString(text, Quote.single).with_quotes()
