import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import afx
from afx.io.tables import delimited
from tests.afx.io.refusals import assert_foreseen
from tests.signals import AF, simulated

RECORD = simulated(AF, duration_s=8)
ECG = RECORD.signal.round(3)
OTHER = np.sin(np.arange(len(ECG)) / 99).round(3)
MIDNIGHT = datetime.datetime(2024, 2, 29, 23, 59, 57)
STAMPS = pd.date_range(MIDNIGHT, periods=len(ECG), freq="4ms")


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
    "pandas with its index": pd.DataFrame({"when": STAMPS, "ecg": ECG}).to_csv(),
    "pandas with a zone": pd.DataFrame({"II": ECG}, STAMPS.tz_localize("Etc/GMT-1")).to_csv(),
    "pandas timedelta": pd.DataFrame({"ecg": ECG}, STAMPS - STAMPS[0]).reset_index().to_csv(),
    "all quoted": rows(lambda i, t, v: f'"{t}","{v}"'),
    "matlab dates": "Time,ECG\n" + rows(lambda i, t, v: f"{stamp(t):%d-%b-%Y %H:%M:%S.%f},{v}"),
    "r write.csv": '"","time","ecg"\n' + rows(lambda i, t, v: f'"{i + 1}",{t},{v}'),
    "r write.table": '"time" "ecg" "resp"\n'
    + rows(lambda i, t, v: f'"{i + 1}" {t} {v} {OTHER[i]}'),
    "units in cells": rows(lambda i, t, v: f"{4 * i} ms,{1000 * v:.0f} µV"),
    "labels in cells": "Ready\n" + rows(lambda i, t, v: f"Time:{t},Resp:{OTHER[i]},ECG:{v}"),
    "serial monitor": rows(lambda i, t, v: f"{stamp(t):%H:%M:%S.%f}"[:-3] + f" -> {v}"),
    "two rates": "Breathing sampling rate: 50 Hz\nECG sampling rate: 250 Hz\nUnits: s, uV\n"
    + rows(lambda i, t, v: f"{1000 * v:.0f}"),
    "a summary below": "t,ecg\n" + rows(lambda i, t, v: f"{t},{v}") + "Mean,0.1\nSD,0.2\n",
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
    "arduino plotter": rows(lambda i, t, v: f"ECG: {v}"),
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
    ("encoding", "end"),
    [("utf-8", "\n"), ("utf-16", "\r\n"), ("code page", "\r"), ("utf-8", "\r\r\n")],
)
@pytest.mark.slow
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, monkeypatch, form, encoding, end):
    monkeypatch.setattr(delimited, "BLOCK_ROWS", 777)
    encoding = encoding.replace("code page", "cp1251" if form == "russian" else "cp1252")
    record = read(STATED[form].replace("\n", end), tmp_path, encoding)
    assert (record.fs, record.warnings) == (250, ())
    assert np.allclose(record.signal, ECG, atol=1e-6)


@pytest.mark.parametrize("form", UNSTATED)
def test_a_rate_is_never_assumed(tmp_path, form):
    with pytest.raises(afx.ReadError, match=r"x\.csv: .*pass --fs"):
        read(UNSTATED[form], tmp_path)
    assert np.allclose(read(UNSTATED[form], tmp_path, fs=250).signal, ECG, atol=1e-6)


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


@pytest.mark.parametrize("stamped", ["each sample", "each packet", "first of packet"])
@pytest.mark.parametrize("jitter_ms", [0, 15])
def test_packets_give_the_rate_and_a_lost_stretch(tmp_path, stamped, jitter_ms):
    late_ms = np.random.default_rng(0).uniform(-jitter_ms, jitter_ms, 200).repeat(50)
    signal, lines = np.tile(ECG, 5), ["timestamp,ecg"]
    for i in [*range(3000), *range(3500, len(signal))]:
        time = f"{1.7e12 + 4 * (i if stamped == 'each sample' else i // 50 * 50) + late_ms[i]:.0f}"
        lines.append(f"{'' if stamped == 'first of packet' and i % 50 else time},{signal[i]}")
    record = read("\n".join(lines), tmp_path)
    missing = np.flatnonzero(np.isnan(record.signal))
    assert record.fs == 250
    assert (missing[0], np.ptp(missing) + 1) == (3000, len(missing))
    assert len(missing) == pytest.approx(500, abs=jitter_ms / 2)


def test_times_that_start_again_are_refused(tmp_path):
    with pytest.raises(afx.ReadError, match="backwards at row 1001"):
        read("t,ecg\n" + rows(lambda i, t, v: f"{t % 4},{v}"), tmp_path)


@pytest.mark.parametrize("head", ["ECG (counts)", "ECG\nadu", "Unit: furlong\nECG"])
def test_an_unknown_unit_is_told(tmp_path, head):
    record = read(f"{head}\n" + rows(lambda i, t, v: v), tmp_path, fs=250)
    assert "is no voltage" in record.warnings[0]


def test_other_leads_come_in_order_of_preference_unless_one_is_asked_for(tmp_path):
    text = "t,V1,resp,I,II\n" + rows(lambda i, t, v: f"{t},{-v},{OTHER[i]},{2 * v},{v}")
    record = read(text, tmp_path)
    assert [it.lead for it in (record, *record.other_leads)] == ["II", "I", "V1"]
    assert np.allclose(record.other_leads[0].signal[10:900], 2 * ECG[10:900], atol=1e-6)
    assert read(text, tmp_path, lead="I").other_leads == ()


def test_twelve_unnamed_leads_are_known_by_einthovens_law():
    noise = np.random.default_rng(0).normal(size=(10, len(ECG)))
    np.save("x.npy", [OTHER, ECG, ECG - OTHER, *noise[1:]])
    assert afx.read("x.npy", fs=250).lead == "II"
    np.save("x.npy", [OTHER, ECG, *noise])
    with pytest.raises(afx.ReadError, match="pass --lead"):
        afx.read("x.npy", fs=250)


def test_a_variable_that_is_asked_for_is_read_whatever_its_name():
    savemat("x.mat", {"hr": ECG})
    assert np.allclose(afx.read("x.mat", 250, "hr").signal, ECG, atol=1e-6)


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


def test_a_failed_formula_in_the_first_row_is_no_heading(tmp_path):
    text = "resp,ecg\n" + rows(lambda i, t, v: f"{OTHER[i] if i else '#DIV/0!'},{v}")
    assert np.allclose(read(text, tmp_path, fs=250).signal, ECG, atol=1e-6)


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
        {"resp_fs": 50, "ecg_fs": 250, "resp": OTHER[::5], "ecg": 1000 * ECG, "unit": "uV"},
        {"resp": {"data": OTHER, "fs": 50}, "ecg": {"data": ECG, "fs": 250}},
        {"data": np.array([OTHER, ECG]), "labels": ["Resp", "II"], "fs": 250},
        {"ECG": {"age": 50, "data": np.array([OTHER, ECG, *[OTHER] * 10])}, "fs": 250},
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
@pytest.mark.slow
def test_any_damaged_table_is_read_or_refused(tmp_path_factory, text, edits, length):
    for place, removed, added in edits:
        text = text[:place] + added + text[place + removed :]
    try:
        record = read(text[:length], tmp_path_factory.getbasetemp(), fs=250)
    except afx.ReadError as error:
        assert_foreseen(error, "x.csv: ")
    else:
        assert record.duration_s > 0
