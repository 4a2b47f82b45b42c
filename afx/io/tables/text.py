"""Delimited text: its encoding, its separator and decimal mark, and its rows."""

import codecs
import csv
import itertools
import re
from collections import Counter

from afx.io.channels import is_ecg

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The blanks within a date and time part no columns.
_INSIDE_STAMP = re.compile(
    r"(?<=\d[-/.]\d\d) (?=\d\d?:\d\d)|(?<=[-/.]\d{4}) (?=\d\d?:\d\d)| days? (?=\d)"
    r"|(?<=\d) (?=[A-Z][a-z]{2} \d)|(?<=[A-Z][a-z]{2}) (?=\d{4} )|(?<=[a-z] \d{4}) (?=\d\d?:)"
    r"| (?=[AP]M\b|UTC\b|[-+]\d{4},)"
)
_WHOLE = re.compile(r"[-+−]?\d+")


def encoding_of(head: bytes) -> str | None:
    """Guesses a file's encoding from its first bytes, and returns None for a binary file."""
    for mark, name in _BOMS:
        if head.startswith(mark):
            return name
    if head.rstrip(b"\0").count(0) > max(2, len(head) / 1000):
        for name, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
            if zeros.count(0) > 0.6 * len(zeros):
                return name
        return None
    if head.isascii():
        return "utf-8"
    # A stray byte does not make a UTF-8 file something else.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    faults = text.count("\ufffd")
    return "utf-8" if 2 * faults <= len(re.findall(r"[^\0-\x7f]", text)) else _code_page(head)


def _code_page(head: bytes) -> str:
    """Guesses a code page: Western European, unless whole words are Cyrillic, Greek or CJK."""
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){3}", head):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in head.splitlines() if not line.isascii())[:4096]
    pages = ["cp1251", "cp932", "gb18030", "cp949", "cp1253", "cp1252"]
    # A few words are too little for statistics, but a page that spells "ECG" must be right.
    for page in pages:
        if is_ecg(re.sub(r"[ -~]", "", words.decode(page, "replace"))):
            return page
    guess = from_bytes(words, cp_isolation=pages).best()
    return guess.encoding if guess else "cp1252"


def split(line: str, separator: str | None) -> list[str]:
    """Splits a line into trimmed, unquoted cells. None means one cell; a space, any blanks."""
    if separator == " ":
        cells = [a or b or c for a, b, c in re.findall(r"\"([^\"]*)\"|'([^']*)'|(\S+)", line)]
    elif separator and '"' in line:
        cells = next(
            csv.reader(
                [line[: csv.field_size_limit()].replace("\0", "")],
                delimiter=separator,
                skipinitialspace=True,
            )
        )
    else:
        cells = line.split(separator) if separator else [line]
    return [clean(cell) for cell in cells]


def clean(cell: str) -> str:
    return cell.strip().strip("\"'\ufeff\u200b\x1a\0").strip()


def separator_of(lines: list[str], header: str = "") -> str | None:
    """Finds the separator of these lines of data. `header` is the line above them."""
    bare = [re.sub(r'"[^"]*"', "0.0", line).strip(" \r") for line in lines if line.strip()]

    def usual(separator: str) -> int:
        return Counter(line.count(separator) for line in bare).most_common(1)[0][0] if bare else 0

    def is_within_cells(mark: str) -> bool:
        """The headings show that commas part the columns, so this mark parts a list in a cell."""
        return mark not in header and header.count(",") == usual(",") > 0

    for separator in (";", "\t", "|"):
        if usual(separator) and not is_within_cells(separator):
            return separator
    fields = [_INSIDE_STAMP.sub("_", line).split() for line in bare]
    spaced = sum(
        len(parts) > 1 and not any(p.endswith(",") or p.startswith(",") for p in parts)
        for parts in fields
    )
    is_spaced = spaced > len(bare) / 2 and not is_within_cells(" ")
    if is_spaced and not re.search(r"\d \d{3},", _INSIDE_STAMP.sub("_", bare[0])):
        return " "
    if not any("," in line for line in bare) or _has_decimal_commas(bare, header):
        return None
    return ","


def _has_decimal_commas(lines: list[str], header: str) -> bool:
    """Tells whether lines such as `53,036` are one number each, rather than two."""
    pairs = [line.split(",") for line in lines]
    one_number = re.compile(r"\s*[-+−]?\d*(,\d+)?([eE][-+]?\d+)?\s*|\s*nan\s*", re.IGNORECASE)
    if not all(map(one_number.fullmatch, lines)):
        return False
    pairs = [pair for pair in pairs if len(pair) == 2]
    if any(re.match(r"0\d", after) or re.fullmatch(r"\s*[-−]0", before) for before, after in pairs):
        return True
    wholes = [
        int(before.replace("−", "-")) for before, _ in pairs if _WHOLE.fullmatch(before.strip())
    ]
    counts_up = len(wholes) > 2 and all(a < b for a, b in itertools.pairwise(wholes))
    return not counts_up and len([cell for cell in split(header, ",") if cell]) != 2
