import re

import pytest

from afx.plugin.registry import load


@pytest.mark.parametrize(
    ("name", "needed", "spare"),
    [
        (
            "ptbxl",
            "ptbxl_database.csv records100/00000/00001_lr.dat records500/21000/21837_hr.hea",
            "RECORDS",
        ),
        ("shdb_af", "001.hea 001.dat 001.qrs 143.atr AdditionalData.csv", "RECORDS.txt"),
        (
            "icentia11k",
            "p00/p00000/p00000_s00.hea p10/p10950/p10950_s25.atr",
            "p00/p00001/p00001_s00.dat",
        ),
        (
            "cinc2021",
            "training/ningbo/g1/JS10647.hea training/ptb/g1/S0001.mat",
            "training/ptb/RECORDS",
        ),
        ("svdb", "800.hea 800.dat 894.atr", "800.xws"),
        ("afpdb", "n01.hea p50c.dat t100.qrs", "n01.hea-"),
        ("aftdb", "learning-set/n01.hea test-set-a/a30.dat test-set-b/b20.qrs", "RECORDS"),
        ("nsrdb", "16265.hea 16265.dat 19830.atr", "16265.xws"),
        ("nsr2db", "nsr001.hea nsr054.ecg", "RECORDS"),
        ("chf2db", "chf201.hea chf229.ecg", "RECORDS"),
        ("vitaldb_arrhythmia", "metadata.csv Annotation_Files/Annotation_file_12.csv", "README.md"),
    ],
)
def test_fetch_asks_for_the_files_that_are_read(name, needed, spare):
    pattern = load("dataset", name).physionet.files
    assert [
        path for path in [*needed.split(), spare] if re.fullmatch(pattern, path)
    ] == needed.split()
