"""JSON and JSON lines, within limits."""

import json
import re
from collections.abc import Iterator
from typing import Any

import afx

_MOST_MB = 200
_MOST_VALUES = 20_000_000
_MOST_LEVELS = 32
_START = re.compile(r'[\[\s]*\{\s*["}]|\[[\[\s]*(["\]]|(-?\d[\d.eE+-]*|null|NaN)\s*[,\]])')
# Around the values there may be padding, comment lines and Markdown's fences.
_BETWEEN = re.compile(r"(?:[\s,\0\x1a\x1e]+|(?://|```).*)*+")


class BrokenJson(afx.ReadError):
    """The file only begins like JSON."""


def is_json(source: afx.Source) -> bool:
    first = next(filter(None, map(str.strip, source.lines)), "")
    if not first.startswith(("{", "[", "//", "```")):
        return False
    return bool(_START.match(_BETWEEN.sub("", head_text(source), count=1)))


def head_text(source: afx.Source) -> str:
    return "\n".join(source.lines)


def load(source: afx.Source) -> Any:
    """The file's value; a list of them where it has one a line."""
    source.require_size(_MOST_MB, "JSON")
    with source.text() as stream:
        text = stream.read()
    if sum(map(text.count, ",[{")) > _MOST_VALUES:
        raise source.error(f"its JSON is beyond the limit of {_MOST_VALUES:,} values")
    too_deep = source.error(f"its JSON is nested beyond the limit of {_MOST_LEVELS} levels")
    try:
        values = list(_values(text))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise BrokenJson(f"{source.name}: its JSON is broken or cut short at {place}") from None
    except RecursionError:
        raise too_deep from None
    level = values
    for _ in range(_MOST_LEVELS):
        level = [inner for outer in level for inner in _nested(outer)]
    if level:
        raise too_deep
    return values[0] if len(values) == 1 else values


def _values(text: str) -> Iterator[Any]:
    decoder, place = json.JSONDecoder(strict=False), 0
    while (blank := _BETWEEN.match(text, place)) and blank.end() < len(text):
        if text[blank.end()] not in "[{":
            raise json.JSONDecodeError("neither a list nor an object", text, blank.end())
        value, place = decoder.raw_decode(text, blank.end())
        yield value


def _nested(value: Any) -> list[Any]:
    items = value.values() if isinstance(value, dict) else value
    return [item for item in items if isinstance(item, dict | list)]


def objects_with(value: Any, key: str) -> Iterator[dict[str, Any]]:
    """The outermost objects that have this key, in the file's order."""
    if isinstance(value, dict) and key in value:
        yield value
    else:
        for inner in _nested(value):
            yield from objects_with(inner, key)
