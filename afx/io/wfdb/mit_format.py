"""The MIT annotation format, decoded with NumPy: wfdb's loop takes a second for a day's beats.

A file is 16-bit words, each a 6-bit code and a 10-bit number. Most are annotations, whose number is
the samples since the one before. See annot(5) in the WFDB Applications Guide.
"""

import re
from dataclasses import dataclass

import numpy as np

from afx.data.arrays import Array

# Each code's symbol, at its place. A blank has none.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")
OTHER_SYMBOLS = tuple(it for it in _SYMBOLS if it not in (*BEAT_SYMBOLS, " "))
_COMMENT = _SYMBOLS.index('"')
# A skip is followed by a 32-bit interval, and a note by its text. The codes between them set fields
# that afx does not read.
_SKIP, _NOTE = 59, 63
_RESOLUTION = re.compile(r"## time resolution: (\d+\.?\d*)")
_DEFINITION = re.compile(r"(\d+) (\S+) .+")


@dataclass(frozen=True, eq=False)
class RawAnnotations:
    """Every annotation of a file as it is stored: its sample, its symbol and any note."""

    samples: Array
    symbols: Array
    notes: dict[int, str]
    """The texts of the notes, by the place of their annotation."""
    fs: float | None
    """The rate that `samples` count in, if the file states it."""


def decode(content: bytes) -> RawAnnotations:
    """Decodes a file's content, given without its closing word. Raises ValueError if malformed."""
    if len(content) % 2:
        raise ValueError("its length is odd")
    words = np.frombuffer(content, dtype="<u2")
    codes = words >> 10
    is_annotation = codes < _SKIP
    skips, texts = {}, {}
    for place, payload in _payloads(content, codes):
        is_annotation[place + 1 : place + 1 + (len(payload) + 1) // 2] = False
        if codes[place] == _SKIP:
            skips[place] = int.from_bytes(payload[2:] + payload[:2], "little", signed=True)
        else:
            texts[place] = payload.decode("latin-1")
    steps = np.where(is_annotation, words & 0x3FF, 0).astype(np.int64)
    steps[list(skips)] = list(skips.values())
    places = np.flatnonzero(is_annotation)
    samples, codes = np.cumsum(steps)[places], codes[places]
    owners = np.searchsorted(places, list(texts)) - 1
    notes = dict(zip(owners.tolist(), texts.values(), strict=True))
    # Comments at time zero describe the file.
    opening = np.flatnonzero((samples == 0) & (codes == _COMMENT)).tolist()
    preamble = [notes.get(place, "") for place in opening]
    rates = (float(found[1]) for line in preamble if (found := _RESOLUTION.match(line)))
    return RawAnnotations(samples, _symbols(preamble)[codes], notes, next(rates, None))


def _payloads(content: bytes, codes: Array) -> list[tuple[int, bytes]]:
    """Finds the place of each skip and note, with the bytes that follow it."""
    found, free = [], 0
    for place in np.flatnonzero((codes == _SKIP) | (codes == _NOTE)).tolist():
        if place < free:
            continue  # Part of an earlier payload, which merely looks like a code.
        start = 2 * place + 2
        size = 4 if codes[place] == _SKIP else content[2 * place]
        if start + size > len(content):
            raise ValueError("it ends within an annotation")
        found.append((place, content[start : start + size]))
        free = (start + size + 1) // 2
    return found


def _symbols(preamble: list[str]) -> Array:
    """Lists each code's symbol, with those that the file defines for itself."""
    symbols, is_defining = list(_SYMBOLS.ljust(_SKIP)), False
    for line in preamble:
        if line.startswith("## "):
            is_defining = line.startswith("## annotation type definitions")
        elif is_defining and (found := _DEFINITION.match(line)) and int(found[1]) < _SKIP:
            symbols[int(found[1])] = found[2]
    return np.array(symbols)
