import struct
import zlib

import numpy as np
import pytest
from bioread import headers

import afx
from tests.ecg_files import COUNTS, FS, MV, assert_reads, assert_survives_damage, refusal

REVISION = 41


def header(kind, order, length_field=None, **fields):
    layout = kind.for_revision(REVISION, order, "latin1")._struct_class
    if length_field:
        fields[length_field] = len(bytes(layout()))
    return bytes(layout(**fields))


def write(folder, order="<", compressed=False):
    """A breathing channel at 500 Hz, and the ECG at half that rate."""
    breathing = np.zeros(2 * len(COUNTS), "<i2")
    data = header(
        headers.GraphHeader,
        order,
        "lExtItemHeaderLen",
        lVersion=REVISION,
        nChannels=2,
        dSampleTime=500 / FS,
        bCompressed=compressed,
    )
    for name, counts, divider in ((b"RSP", breathing, 1), (b"ECG100C", COUNTS, 2)):
        data += header(
            headers.ChannelHeader,
            order,
            "lChanHeaderLen",
            szCommentText=name,
            szUnitsText=b"Volts",
            lBufLength=len(counts),
            dAmplScale=1e-6,
            dAmplOffset=1e-3,
            nVarSampleDivider=divider,
        )
    data += struct.pack(order + "6h", 4, 0, 2, 2, 2, 2)
    if not compressed:
        frames = np.column_stack([breathing[::2], COUNTS, breathing[1::2]])
        data += frames.astype(order + "i2").tobytes()
    data += (
        header(headers.MarkerHeader, order) + bytes(84) + b"\x44\x33\x22\x11" + bytes(6)
    )  # No journal.
    if compressed:
        data += header(headers.MainCompressionHeader, order)
        for packed in map(zlib.compress, (breathing.tobytes(), COUNTS.tobytes())):
            data += header(headers.ChannelCompressionHeader, order, lCompressedLen=len(packed))
            data += packed
    (folder / "lab.acq").write_bytes(data)
    return folder / "lab.acq"


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("order", "<>")
def test_the_ecg_is_read_at_its_own_rate(tmp_path, order, compressed):
    assert assert_reads(write(tmp_path, order, compressed), MV + 1).lead == "ECG100C"


def test_a_file_that_is_cut_short_is_refused(tmp_path):
    path = write(tmp_path)
    path.write_bytes(path.read_bytes()[:-2000])
    refusal(path, "cut short")


def test_a_real_file(reference):
    record = afx.read(reference / "more-inputs/biopac-real.acq")
    assert (record.fs, round(record.duration_s, 1)) == (1000, 7.9)
    assert record.lead.startswith("ECG")


def test_damage(tmp_path, capfd):
    assert_survives_damage(write(tmp_path), 3000)
    assert not capfd.readouterr().err
