"""A known wave to write into files, and ways to damage those files."""

import numpy as np
import pytest

import afx

FS = 250
COUNTS = np.random.default_rng(0).integers(-900, 900, 6 * FS).astype("<i2")
MV = COUNTS / 1000
SECONDS = np.arange(len(COUNTS)) / FS
PERSON = "Quixote"


def assert_reads(path, millivolts=MV, fs=FS, **options):
    record = afx.read(path, **options)
    assert record.fs == fs
    np.testing.assert_allclose(record.signal, millivolts, atol=1e-5)
    return record


def refusal(path, cause, **options):
    with pytest.raises(afx.ReadError, match=cause) as caught:
        afx.read(path, **options)
    assert path.name in str(caught.value)
    assert PERSON not in str(caught.value)
    return caught.value


def assert_survives_damage(path, first_bytes, rounds=60):
    """Each damaged copy is read or refused with a ReadError, and never gives the person away."""
    random, whole, refused = np.random.default_rng(1), path.read_bytes(), 0
    for _ in range(rounds):
        damaged = bytearray(whole)
        for place in random.integers(min(first_bytes, len(whole)), size=random.integers(1, 6)):
            damaged[place] = random.choice([0, 255, ord("9"), random.integers(256)])
        path.write_bytes(damaged[: random.integers(first_bytes) if random.random() < 0.2 else None])
        try:
            record = afx.read(path)
            told = (record.lead, record.warnings)
        except afx.ReadError as error:
            told, refused = error, refused + 1
        assert PERSON not in str(told)
    assert refused
