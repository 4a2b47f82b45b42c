import struct

import numpy as np
import pytest

from afx.io.reading import open_record
from tests.ecg_files import COUNTS, FS, MV, PERSON, assert_reads, assert_survives_damage, refusal


def write(folder, codes=(11, 6, 0), resolution_nv=2500, samples=1500, counts=COUNTS):
    def twelve(values):
        return struct.pack("<12h", *values, *[-9] * (12 - len(values)))

    free_text = b"seven b"
    header = b"ISHNE1.0\0\0" + struct.pack("<4ih", 7, samples, 522, 529, 1)
    header += struct.pack("<40s40s20s14h", b"", PERSON.encode(), b"", *[1] * 14)
    header += struct.pack("<h", len(codes)) + twelve(codes) + twelve([1] * len(codes))
    header += twelve([resolution_nv] * len(codes)) + struct.pack("<h40sh248x", 0, b"digital", FS)
    data = np.column_stack([-COUNTS, counts, COUNTS[::-1]]).astype("<i2").tobytes()
    (folder / "holter.ecg").write_bytes(header + free_text + data)
    return folder / "holter.ecg"


@pytest.mark.parametrize("samples", [1500, 4500])
def test_the_header_may_count_one_lead_or_all(tmp_path, samples):
    record = assert_reads(write(tmp_path, samples=samples), 2.5 * MV)
    assert (record.lead, record.warnings) == ("II", ())


def test_a_slice_of_an_unnamed_lead(tmp_path):
    signal = open_record(write(tmp_path), lead="ECG 3").signal
    np.testing.assert_allclose(signal[700:710], 2.5 * MV[::-1][700:710])


def test_a_lead_fault_is_a_gap(tmp_path):
    faulty = COUNTS > 800
    path = write(tmp_path, counts=np.where(faulty, -32768, COUNTS))
    assert_reads(path, np.where(faulty, np.nan, 2.5 * MV))


def test_a_short_file_and_an_unknown_resolution_are_told(tmp_path):
    assert "9,000" in assert_reads(write(tmp_path, samples=9000), 2.5 * MV).warnings[0]
    assert "counts" in assert_reads(write(tmp_path, resolution_nv=-9), COUNTS).warnings[0]
    refusal(write(tmp_path, codes=()), "0 leads")


def test_damage(tmp_path):
    assert_survives_damage(write(tmp_path), 280, rounds=200)
