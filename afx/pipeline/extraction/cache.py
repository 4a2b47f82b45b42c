"""Extracted records on disk, one checksummed file each."""

import json
import os
import zlib
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import safetensors.numpy

from afx.data.batch import Sequences
from afx.data.record import Rhythm
from afx.data.segments import Segments
from afx.errors import AfxError
from afx.files import file_lock
from afx.pipeline.extracted import ExtractedRecord

# These need a form of their own. Every other field of a record is stored as it is, in JSON.
_ENCODED = ("segments", "labels", "columns", "excluded", "heart_rates", "rhythms")
_FACTS = [field.name for field in fields(ExtractedRecord) if field.name not in _ENCODED]


@dataclass(frozen=True)
class CacheEntry:
    """The place of one record under one method. The key covers this file's layout too."""

    path: Path

    def read(self) -> ExtractedRecord | None:
        """The cached record, or None if the entry is absent or damaged."""
        try:
            content = self.path.read_bytes()
        except OSError:
            return None
        if len(content) <= 4 or _checksum(content[4:]) != content[:4]:
            return None
        return _decode(content[4:])

    def write(self, extracted: ExtractedRecord) -> None:
        """Stores a record. Hold the lock, which makes one name for the partial file enough."""
        content = _encode(extracted)
        partial = self.path.with_suffix(".partial")
        try:
            partial.write_bytes(_checksum(content) + content)
            os.replace(partial, self.path)
        except FileNotFoundError:
            return  # The folder has just been pruned. The job has the record, and goes on.
        except OSError as error:
            with suppress(OSError):
                partial.unlink()
            raise _unwritable(self.path.parent, error) from error

    def lock(self, wait: bool) -> AbstractContextManager[None]:
        """Keeps parallel jobs from doing the same record."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise _unwritable(self.path.parent, error) from error
        return file_lock(self.path.with_name(f"{self.path.name[:2]}.lock"), wait)


def _unwritable(folder: Path, error: OSError) -> AfxError:
    return AfxError(f"{folder}: cannot write the cache ({error.strerror}); set AFX_CACHE")


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")


def _encode(extracted: ExtractedRecord) -> bytes:
    columns, segments = extracted.columns, extracted.segments
    series = {name: held for name, held in columns.items() if isinstance(held, Sequences)}
    facts = {name: getattr(extracted, name) for name in _FACTS}
    facts |= {"names": list(columns), "reasons": list(extracted.excluded)}
    facts["continuous_from"] = {name: held.continuous_from for name, held in series.items()}
    facts["rhythms"] = [(float(r.start_s), float(r.end_s), r.label) for r in extracted.rhythms]
    arrays = {
        "facts": np.frombuffer(json.dumps(facts).encode(), dtype=np.uint8),
        "times": np.array([segments.start_s, segments.end_s], dtype=float),
        "labels": extracted.labels,
        "heart_rates": extracted.heart_rates,
        "numbers": np.array([columns[name] for name in columns if name not in series], np.float32),
        **{f"excluded/{reason}": spans for reason, spans in extracted.excluded.items()},
        **{f"steps/{name}": held.values for name, held in series.items()},
        **{f"spans/{name}": np.array([held.start, held.stop]) for name, held in series.items()},
    }
    return safetensors.numpy.save({name: np.ascontiguousarray(a) for name, a in arrays.items()})


def _decode(content: bytes) -> ExtractedRecord:
    arrays = safetensors.numpy.load(content)
    facts = json.loads(arrays["facts"].tobytes())
    numbers, series = iter(arrays["numbers"]), {}
    for name, continuous_from in facts["continuous_from"].items():
        start, stop = arrays[f"spans/{name}"]
        series[name] = Sequences(arrays[f"steps/{name}"], start, stop, continuous_from)
    return ExtractedRecord(
        Segments(*arrays["times"]),
        arrays["labels"],
        {name: series[name] if name in series else next(numbers) for name in facts["names"]},
        excluded={reason: arrays[f"excluded/{reason}"] for reason in facts["reasons"]},
        heart_rates=arrays["heart_rates"],
        rhythms=tuple(Rhythm(*rhythm) for rhythm in facts["rhythms"]),
        **{name: facts[name] for name in _FACTS},
    )
