"""A stranger's reader among the built-in ones."""

import subprocess
import sys
from pathlib import Path

import pytest

import afx

READER = '''
from dataclasses import dataclass
import numpy as np
import afx

@dataclass(frozen=True)
class Mine:
    """For the test."""

    def recognises(self, source):
        return {recognises}

    def read(self, source):
        {read}
'''
TABLE = "Jane Roe\nt,ecg\n" + "".join(f"{i / 250},{i % 7}\n" for i in range(500))


@pytest.fixture
def reader(install):
    Path("x.csv").write_text(TABLE)

    def installed(read, recognises="True"):
        install("afx_mine", READER.format(read=read, recognises=recognises), readers="mine = Mine")

    return installed


def test_it_is_asked_before_the_table_and_the_core_applies_unit_and_gaps(reader):
    signal = "afx.Signal(np.full(9, 500), 100, 'uV', [(3, 2)])"
    reader(f"return [afx.ChannelSet([afx.Channel('a', None), afx.Channel('b', {signal}, True)])]")
    record = afx.read("x.csv")
    assert (record.fs, record.lead) == (100, "b")
    assert str(record.signal[2:6].tolist()) == "[0.5, nan, nan, 0.5]"
    with pytest.raises(afx.ReadError, match="holds a signal, so it cannot be read as beats"):
        afx.read("x.csv", kind="beats")
    with pytest.raises(AssertionError, match=r"takes an ordinary table\.csv"):
        afx.check("reader", "mine")


def test_one_that_stumbles_leaves_the_file_to_the_next(reader):
    reader("pass", recognises="source.lines[9999]")
    assert afx.read("x.csv").fs == 250
    with pytest.raises(AssertionError, match="`recognises` crashed"):
        afx.check("reader", "mine")


@pytest.mark.parametrize(
    ("read", "told"),
    [
        ("float(source.lines[0])", r"x\.csv: is damaged.* 'mine' \(ValueError\)$"),
        ("raise ModuleNotFoundError(name='h5py')", r"pip install 'afx-ecg\[formats\]'"),
    ],
)
def test_a_crash_is_one_line_that_quotes_nothing(reader, read, told):
    reader(read)
    with pytest.raises(afx.ReadError, match=told):
        afx.read("x.csv")


def test_recognising_a_file_imports_no_heavy_library():
    Path("r.hea").write_text("r 1 250\nr.dat 16\n")
    Path("r.dat").write_bytes(bytes(500))
    heavy = {"pandas", "scipy", "h5py", "pydicom", "bioread", "pyarrow", "openpyxl", "wfdb"}
    program = f"import sys, afx; afx.read('r'); assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)
