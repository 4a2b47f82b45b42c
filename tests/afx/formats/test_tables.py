import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import afx
from afx.formats import delimited
from tests.signals import AF, simulated

RECORD = simulated(AF, duration_s=8)
ECG = RECORD.signal.round(3)
OTHER = np.sin(np.arange(len(ECG)) / 99).round(3)
MIDNIGHT = datetime.datetime(2024, 2, 29, 23, 59, 57)


def rows(form):
    """`form` gets a sample's number, time and value."""
    return "".join(f"{form(i, i / 250, value)}\n" for i, value in enumerate(ECG))


def stamp(t):
    return MIDNIGHT + datetime.timedelta(seconds=t)


def commas(text):
    return text.replace(".", ",")


STATED = {
    "plain": "time,ecg\n" + rows(lambda i, t, v: f"{t},{v}"),
    "no header": rows(lambda i, t, v: f"{t},{v}"),
    "capitals and index": "INDEX,TIME_MS,RESP,ECG_UV\n"
    + rows(lambda i, t, v: f"{i},{4 * i},{OTHER[i]},{1000 * v:.0f}"),
    "german": "Übung 3;\n;\nZeit (s);EKG (mV)\n" + commas(rows(lambda i, t, v: f"{t};{v}")),
    "russian": "Время, с\tДыхание\tЭКГ\n" + commas(rows(lambda i, t, v: f"{t}\t{OTHER[i]}\t{v}")),
    "quoted commas": '"t","Lead II"\n'
    + rows(lambda i, t, v: f'"{commas(str(t))}","{commas(str(v))}"'),
    "blanks": "  Time (s)   ECG (V)\n" + rows(lambda i, t, v: f"{t:10.3f} {v / 1000:.6e}"),
    "blanks and commas": commas(rows(lambda i, t, v: f"{t} {v}")),
    "unit row": "Time,ECG\nms,µV\n" + rows(lambda i, t, v: f"{4 * i},{1000 * v:.0f}"),
    "clock past midnight": "'Time','II'\n" + rows(lambda i, t, v: f"'{stamp(t):%H:%M:%S.%f}',{v}"),
    "iso": "timestamp,ecg\n" + rows(lambda i, t, v: f"{stamp(t).isoformat()}Z,{v}"),
    "iso with a blank": rows(lambda i, t, v: f"{stamp(t)},{v}"),
    "day first": "Datum;EKG\n"
    + rows(lambda i, t, v: f"{stamp(t):%d.%m.%Y %H:%M:%S,%f};{commas(str(v))}"),
    "whole seconds": "time,ecg\n" + rows(lambda i, t, v: f"{stamp(t + 0.3):%H:%M:%S},{v}"),
    "unix time": "timestamp,ecg\n" + rows(lambda i, t, v: f"{1.7e12 + 4 * i:.0f},{v}"),
    "rate in a comment": "# Filter: 40 Hz\n# Sampling rate (Hz): 250\n" + rows(lambda i, t, v: v),
    "french watch": 'Nom,Jean Test\nFréquence d’échantillonnage,"250,0 hertz"\n\nUnité,µV\n\n'
    + commas(rows(lambda i, t, v: f"{1000 * v:.3f}")),
    "unknown language": "Nimi,Testi\nNäytteenottotaajuus,250 hertsiä\n\nYksikkö,µV\n\n"
    + commas(rows(lambda i, t, v: f"{1000 * v:.1f}")),
    "closing line": "t,ecg\n" + rows(lambda i, t, v: f"{t},{v}") + "\nEnd of export\n",
    "rows": "time,"
    + ",".join(map(str, np.arange(2000) / 250))
    + "\necg,"
    + ",".join(map(str, ECG)),
}
UNSTATED = {
    "column": rows(lambda i, t, v: v),
    "decimal commas": commas(rows(lambda i, t, v: v)),
    "pandas": pd.Series(ECG).to_csv(),
    "counter": rows(lambda i, t, v: f"{i + 1},{v}"),
    "row": ",".join(map(str, ECG)),
    "row with semicolons": commas(";".join(map(str, ECG))),
    "row with blanks": " ".join(map(str, ECG)),
}


def read(text, tmp_path, encoding="utf-8", **options):
    (tmp_path / "x.csv").write_bytes(text.encode(encoding))
    return afx.read(tmp_path / "x.csv", **options)


@pytest.mark.parametrize("form", STATED)
@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("code page", "\r")]
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, monkeypatch, form, encoding, end):
    monkeypatch.setattr(delimited, "BLOCK_ROWS", 777)
    encoding = encoding.replace("code page", "cp1251" if form == "russian" else "cp1252")
    record = read(STATED[form].replace("\n", end), tmp_path, encoding)
    assert record.fs == 250
    assert np.allclose(record.signal, ECG, atol=1e-6)


@pytest.mark.parametrize("form", UNSTATED)
def test_a_rate_is_never_assumed(tmp_path, form):
    with pytest.raises(afx.ReadError, match=r"x\.csv: .*pass --fs"):
        read(UNSTATED[form], tmp_path)
    assert np.allclose(read(UNSTATED[form], tmp_path, fs=250).signal, ECG, atol=1e-6)


def test_converter_counts_are_not_taken_for_intervals(tmp_path):
    with pytest.raises(afx.ReadError, match="pass --fs"):
        read(rows(lambda i, t, v: round(1024 + 200 * v)), tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "t,ecg\n" + rows(lambda i, t, v: f"{t},{'' if 500 <= i < 750 else v}"),
        "t,ecg\n"
        + rows(lambda i, t, v: "" if 500 <= i < 750 else f"{t},{v}").replace("\n" * 251, "\n"),
        "fs=250\n" + rows(lambda i, t, v: "" if 500 <= i < 750 else v),
        "fs=250\n" + rows(lambda i, t, v: "NaN" if 500 <= i < 750 else v),
    ],
    ids=["empty cells", "absent rows", "blank lines", "nan"],
)
def test_missing_samples_are_a_gap_in_their_place(tmp_path, text):
    expected = np.where(np.arange(2000) // 250 == 2, np.nan, ECG)
    assert np.allclose(read(text, tmp_path).signal, expected, atol=1e-6, equal_nan=True)


def test_an_ambiguous_channel_asks_for_the_lead(tmp_path):
    text = "time,a,b\n" + rows(lambda i, t, v: f"{t},{OTHER[i]},{v}")
    with pytest.raises(afx.ReadError, match="pass --lead with one of 0: a, 1: b"):
        read(text, tmp_path)
    assert np.allclose(read(text, tmp_path, lead="B").signal, ECG, atol=1e-6)


def test_no_error_quotes_a_persons_name(tmp_path):
    with pytest.raises(afx.ReadError, match=r"pass --lead with one of 0, 1$"):
        read("Name,Jane Roe\n" + rows(lambda i, t, v: f"{OTHER[i]},{v}"), tmp_path, fs=250)


@pytest.mark.parametrize("row", [9, 900])
@pytest.mark.parametrize("form", ["t,ecg\n", "fs=250\n"])
def test_a_bad_cell_is_a_gap_with_a_warning(tmp_path, row, form):
    def line(i, t, v):
        return f"{t}," * ("," in form) + ("oops" if i == row else str(v))

    record = read(form + rows(line), tmp_path)
    expected = np.where(np.arange(2000) == row, np.nan, ECG)
    assert np.allclose(record.signal, expected, atol=1e-6, equal_nan=True)
    [warning] = record.warnings
    assert warning.startswith(f"x.csv: line {row + 2} holds text")


def test_a_column_that_turns_to_text_is_refused_by_its_line(tmp_path):
    with pytest.raises(afx.ReadError, match="line 1202 holds text"):
        read("t,ecg\n" + rows(lambda i, t, v: f"{t},{'oops' if i >= 1200 else v}"), tmp_path)


@pytest.mark.parametrize(
    ("head", "form", "options"),
    [
        ("", lambda t, rr: f"{1000 * rr:.0f}", {}),
        ("", lambda t, rr: commas(f"{rr:.3f}"), {}),
        (
            "Phone timestamp;RR-interval [ms]\n",
            lambda t, rr: f"{stamp(t).isoformat()};{1000 * rr:.0f}",
            {},
        ),
        ("", lambda t, rr: f"{t:.3f}", {}),
        ("R peak (ms)\n", lambda t, rr: f"{1000 * t:.0f}", {}),
        ("", lambda t, rr: f"{250 * t:.0f}", {"fs": 250}),
    ],
)
def test_lists_of_intervals_and_beats(tmp_path, head, form, options):
    beats_s = simulated(AF, duration_s=60).beats_s
    lines = map(form, beats_s, np.diff(beats_s, prepend=0))

    record = read(head + "\n".join(lines), tmp_path, **options)
    assert record.signal is None
    assert np.allclose(record.beats_s[-len(beats_s) :], beats_s, atol=1e-3)


def test_a_spreadsheet_with_notes_and_a_title():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in [
        ["Resting ECG"],
        [],
        ["Time", "ECG (mV)"],
        *([stamp(i / 250), v] for i, v in enumerate(ECG)),
    ]:
        sheet.append(row)
    book.save("x.xlsx")
    record = afx.read("x.xlsx")
    assert (record.fs, np.allclose(record.signal, ECG, atol=1e-6)) == (250, True)


@pytest.mark.parametrize(
    "variables",
    [
        {"x": ECG[:, None], "Fs": 250},
        {"data": {"resp": OTHER, "ECG": ECG, "sampling_rate": 250.0}},
        {"t": np.arange(2000) / 250, "signal": ECG},
    ],
)
def test_matlab_files(variables):
    savemat("x.mat", variables)
    record = afx.read("x.mat")
    assert (record.fs, np.allclose(record.signal, ECG, atol=1e-6)) == (250, True)


def test_numpy_files_in_either_orientation():
    for values in (np.array([OTHER, ECG]), np.column_stack([OTHER, ECG])):
        np.save("x.npy", values)
        assert np.allclose(afx.read("x.npy", fs=250, lead=1).signal, ECG, atol=1e-6)


@settings(max_examples=250)
@given(
    st.sampled_from([*STATED.values(), *UNSTATED.values()]),
    st.lists(
        st.tuples(
            st.integers(0, 900), st.integers(0, 20), st.text(',;\t\n\r "-.:09e#\0é', max_size=6)
        ),
        max_size=5,
    ),
    st.integers(0, 3000),
)
def test_any_damaged_table_is_read_or_refused(tmp_path_factory, text, edits, length):
    for place, removed, added in edits:
        text = text[:place] + added + text[place + removed :]
    try:
        record = read(text[:length], tmp_path_factory.getbasetemp(), fs=250)
    except afx.ReadError as error:
        assert "x.csv: " in str(error)  # noqa: PT017
    else:
        assert record.duration_s > 0
