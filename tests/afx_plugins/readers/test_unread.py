import pickle

import pytest

import afx
from tests.ecg_files import PERSON, refusal

PHILIPS = f'<?xml version="1.0"?>\n<restingecgdata xmlns="x"><name>{PERSON}</name>'


@pytest.mark.parametrize(
    ("start", "kind", "holds_ecg"),
    [
        (PHILIPS.encode("utf-16"), "Philips XML", True),
        (bytes(16) + b"SCPECG", "SCP-ECG", True),
        (b"ALIVE\0\0\0\4\0\0\0info", "Kardia", True),
        (b"Brain Vision Data Exchange Header File Version 1.0\n", "BrainVision.*MNE", True),
        (b"XDF:\1\x3a\1\0", "XDF.*pyxdf", True),
        (b"\x0e\x10\x43\x08\x78\x06\0\0.FIT", "FIT.*fitdecode", True),
        (b"\x40\0\1" + bytes(27) + b"\0\3\1\1\0\3\0\0" + bytes(218), "Shimmer.*Consensys", True),
        (b"%PDF-1.4\n", "PDF", False),
        (b"\x89PNG\r\n", "an image", False),
        (b"II*\0", "an image", False),
        (b"\xd0\xcf\x11\xe0", "old .xls", False),
        (pickle.dumps([PERSON]), "pickle", False),
        (f'<?xml version="1.0"?><{PERSON}/>'.encode(), "neither GE MUSE nor HL7", False),
    ],
)
def test_a_known_kind_is_named_by_its_content(tmp_path, start, kind, holds_ecg):
    (tmp_path / "file").write_bytes(start)
    assert isinstance(refusal(tmp_path / "file", kind), afx.NoEcg) != holds_ecg
