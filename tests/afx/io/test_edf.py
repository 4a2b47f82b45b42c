import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyedflib import highlevel

import afx
from tests.afx.io.refusals import assert_foreseen
from tests.signals import simulated

ECG = simulated(duration_s=10).signal


def write(path):
    limits = (
        {"digital_min": -(1 << 23), "digital_max": (1 << 23) - 1} if path.suffix == ".bdf" else {}
    )
    headers = [
        highlevel.make_signal_header("Resp", sample_frequency=10, **limits),
        highlevel.make_signal_header("ECG II", "uV", 250, -3000, 5000, **limits),
    ]
    header = highlevel.make_header(patientname="Jane Roe", birthdate="02 Mar 1951")
    highlevel.write_edf(str(path), [np.zeros(100), 1000 * ECG], headers, header)
    return path.read_bytes()


@pytest.mark.parametrize("name", ["x.edf", "x.bdf"])
def test_slices_agree_with_pyedflib(tmp_path, name):
    write(tmp_path / name)
    record, expected = afx.open_record(name), highlevel.read_edf(name)[0][1] / 1000
    assert (record.fs, record.lead) == (250, "ECG II")
    assert np.allclose(record.signal[:], expected)
    assert np.allclose(record.signal[333:1001], expected[333:1001])


def test_a_file_that_was_cut_short_warns(tmp_path):
    (tmp_path / "y.edf").write_bytes(write(tmp_path / "x.edf")[:-700])
    record = afx.read("y.edf")
    assert record.duration_s == 8
    assert "promises 10 s" in record.warnings[0]


def test_a_pause_in_a_discontinuous_file_is_a_gap(tmp_path):
    content = write(tmp_path / "x.edf").replace(b"EDF+C", b"EDF+D")
    for second in range(9, 4, -1):
        content = content.replace(b"+%d\x14\x14\0\0" % second, b"+%d\x14\x14\0" % (second + 10))
    (tmp_path / "y.edf").write_bytes(content)
    expected = np.insert(afx.read("x.edf").signal, 1250, np.full(2500, np.nan))
    assert np.array_equal(afx.read("y.edf").signal, expected, equal_nan=True)


def test_another_lead_comes_at_the_chosen_ones_rate():
    headers = [
        highlevel.make_signal_header(name, "mV", fs, -5, 5)
        for name, fs in (("V1", 100), ("II", 250))
    ]
    highlevel.write_edf("x.edf", [np.sin(np.arange(1000) / 100), ECG], headers)
    [other] = afx.open_record("x.edf").other_leads
    assert (other.lead, other.fs, len(other.signal)) == ("V1", 250, 2500)
    assert np.allclose(other.signal[701:2400], np.sin(np.arange(701, 2400) / 250), atol=1e-3)


def test_equal_limits_give_counts_and_a_warning(tmp_path):
    (tmp_path / "y.edf").write_bytes(write(tmp_path / "x.edf").replace(b"-3000 ", b"5000  ", 1))
    record = afx.read("y.edf")
    assert np.corrcoef(record.signal, ECG)[0, 1] > 0.999
    assert "equal limits" in record.warnings[0]


def test_an_absurd_length_is_refused(tmp_path):
    content = write(tmp_path / "x.edf")
    (tmp_path / "y.edf").write_bytes(content[:236] + b"99999999" + content[244:])
    with pytest.raises(afx.ReadError, match="the limit is 60"):
        afx.read("y.edf")


def test_the_patient_reaches_no_output(tmp_path, cli):
    assert b"Jane" in write(tmp_path / "x.edf")
    status, output, error = cli("detect", "x.edf", "--format", "json", "--html", "x.html")
    page = (tmp_path / "x.html").read_text().split("data:image")[0]
    assert (status, "Jane" in output + error + page, "MAR-1951" in output + error + page) == (
        0,
        False,
        False,
    )


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(
            st.integers(180, 1020),
            st.sampled_from([b"0", b"-1", b"999999", b" ", b"1e99", b"+D", b"\xff"]),
        )
    ),
    st.integers(1, 9000),
)
def test_any_damaged_file_is_read_or_refused(tmp_path_factory, edits, length):
    path = tmp_path_factory.getbasetemp() / "fuzz.edf"
    content = bytearray(write(path))
    for place, text in edits:
        content[place : place + len(text)] = text
    path.write_bytes(content[:length])
    try:
        assert len(afx.read(path).signal)
    except afx.ReadError as error:
        assert_foreseen(error, "fuzz.edf: ")
