"""Files in awkward layouts. Most hold one strip of AF with 48 beats."""

import json

import numpy as np
import pytest

import afx


@pytest.fixture
def files(reference):
    return reference / "cases/files"


JOINED = {"six-leads-lead1-lead2.csv": ["lead1", "lead3"], "ragged-side-column.csv": ["ecg2"]}


@pytest.mark.parametrize(
    ("name", "options", "fs", "lead"),
    [
        ("short-side-column.csv", {"fs": 300}, 300, "ecg"),
        ("six-leads-lead1-lead2.csv", {"fs": 300}, 300, "lead2"),
        ("healthkit-unit-key.json", {}, 512, "I"),
        ("healthkitreporter.json", {}, 512, "I"),
        ("patient-id-first.csv", {}, 300, "ecg"),
        ("ragged-side-column.csv", {"fs": 200}, 200, "ecg"),
        ("numbered-headings.csv", {"lead": 0}, 256, None),
        ("numbered-headings-clock.csv", {"lead": 0}, 256, None),
        ("exponent-rate.txt", {}, 300, "ECG"),
        ("labchart-usec.txt", {}, 500, "ECG"),
        ("bare-packet-stamps.csv", {}, 122, None),
        ("edf-offset-channel-first.edf", {}, 256, "EKG"),
        ("sub-01_task-rest_physio.tsv.gz", {}, 250, "ecg"),
        ("hexoskin-ecg.wav", {}, 256, None),
        ("peak-indices-exponent-rate.txt", {}, None, None),
        ("hexoskin-rr.csv", {}, None, None),
        ("ibi-sheet-beside-resp.xlsx", {}, None, None),
    ],
)
def test_the_strip_is_read(files, name, options, fs, lead):
    found = afx.detect(files / name, **options)
    joined = JOINED.get(name, [])
    assert (found.rhythm, found.leads) == ("af", [lead, *joined] if lead else [])
    assert found.fs == (fs and pytest.approx(fs, rel=0.002))
    assert abs(len(found.beats_s) - 48) <= 1
    assert not (fs and found.warnings)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("short-side-column.csv", "pass --fs"),
        ("epoch-seconds-30hz.csv", "30 Hz, which is too low"),
        ("brainvision.vhdr", "BrainVision"),
        ("brainvision.eeg", "BrainVision"),
        ("jump50d.csv", "jump by 50 days"),
        ("imu-only-packets.json", "cannot tell which channel"),
    ],
)
def test_one_error_names_the_cause(files, cli, name, cause):
    status, output, _ = cli("detect", files / name, "--format", "json")
    assert (status, cause in json.loads(output)["error"]) == (1, True)


def test_the_others(files):
    assert not np.isnan(afx.read(files / "dicom-padding-zero.dcm").signal).any()
    for name in ("healthkit-unit-key.json", "healthkitreporter.json"):
        assert 0.6 < np.abs(afx.read(files / name).signal).max() < 1
    with_gap = afx.read(files / "rr-fullwidth.csv")
    assert (round(with_gap.duration_s, 1), len(with_gap.gaps_s)) == (28.9, 1)
    healthy = afx.detect(files / "rr-healthy-bare-seconds.txt")
    assert (round(healthy.duration_s, -1), healthy.rhythm) == (2250, "normal")
    assert afx.detect(files / "tagged-packet-lines.txt", 250).rhythm == "af"
