"""XML within limits, without entities, and without opening the DTD that a file may name."""

import re
from typing import TYPE_CHECKING, Any

import afx

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_MOST_MB = 200
_MOST_LEVELS = 100
_MOST_ELEMENTS = 1_000_000
_LONGEST_NAME = 1000
_FED_CHARACTERS = 1 << 22
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_START_TAG = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)(?![\w.:-])")
# XML forbids these, but they get into hospitals' free text and pad the ends of files.
_CONTROL = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f]")


def root_name(source: afx.Source) -> str | None:
    """The name of the outermost element, or None where the file is not XML."""
    if not next(filter(None, map(str.strip, source.lines)), "").startswith("<"):
        return None
    tag = _START_TAG.search(_COMMENT.sub("", "\n".join(source.lines)))
    return tag[1] if tag else None


def parse(source: afx.Source) -> "Element":
    """The outermost element. Tags are without their namespaces, which writers do not agree on."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    source.require_size(_MOST_MB, "XML")
    parser: Any = DefusedXMLParser(target=_LimitedTree(source))
    parser.parser.specified_attributes = True  # A DTD's defaults would be copied to each element.
    try:
        # Decoded by content: expat knows few encodings, and re-saved files declare the wrong one.
        with source.text() as text:
            parser.feed(_CONTROL.sub("", text.read(_FED_CHARACTERS)).lstrip("\ufeff \t\r\n"))
            while part := text.read(_FED_CHARACTERS):
                parser.feed(_CONTROL.sub("", part))
        root: Element = parser.close()
    except DefusedXmlException:
        raise source.error("declares XML entities, which afx does not expand") from None
    except ParseError as error:
        raise source.error(f"its XML is broken or cut short at line {error.position[0]}") from None
    return root


def number(source: afx.Source, text: str | None, what: str) -> float | None:
    """None where the file gives none. Systems set to some languages write decimal commas."""
    if not text or not text.strip():
        return None
    if not re.fullmatch(r"[-+]?(\d{1,20}([.,]\d*)?|[.,]\d+)([eE][-+]?\d{1,2})?", text.strip()):
        raise source.error(f"its {what} is not a number")
    return float(text.replace(",", "."))


class _LimitedTree:
    def __init__(self, source: afx.Source) -> None:
        from xml.etree.ElementTree import TreeBuilder

        self._source, self._tree = source, TreeBuilder()
        self._level = self._elements = 0
        self.data, self.close = self._tree.data, self._tree.close

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._level += 1
        self._elements += 1
        if self._level > _MOST_LEVELS:
            raise self._source.error(f"its XML is nested beyond the limit of {_MOST_LEVELS} levels")
        if self._elements > _MOST_ELEMENTS:
            raise self._source.error(f"its XML is beyond the limit of {_MOST_ELEMENTS:,} elements")
        # A name includes its namespace, so a long one would be repeated in every element.
        if max(map(len, (tag, *attributes))) > _LONGEST_NAME:
            raise self._source.error(f"its XML has a name of over {_LONGEST_NAME:,} characters")
        self._tree.start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str) -> None:
        self._level -= 1
        self._tree.end(tag.rpartition("}")[2])
