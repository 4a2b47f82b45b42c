"""Archives, files of several recordings, and the search of a folder."""

import gc
import gzip
import io
import json
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

import afx
from afx.io import archives
from tests.signals import AF, simulated

ECG = simulated(AF, duration_s=12).signal.round(3)


def table(signal=ECG):
    return ("t,ecg\n" + "".join(f"{i / 250},{v}\n" for i, v in enumerate(signal))).encode()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


@pytest.fixture
def study():
    members = {"b.csv.gz": gzip.compress(table(-ECG)), "a.csv": table(), "c.csv": b"0.1\n0.3\n" * 9}
    Path("x.zip").write_bytes(zipped(members | {"notes.txt": b"None.", "__MACOSX/._a.csv": b"0"}))


def test_each_recording_has_a_number(study):
    assert np.allclose(afx.read("x.zip#2").signal, -ECG, atol=1e-6)
    with pytest.raises(afx.ReadError, match=r"holds 3 recordings; .* x\.zip#3"):
        afx.read("x.zip")
    with pytest.raises(afx.ReadError, match="no such recording"):
        afx.read("x.zip#4")


def test_detect_gives_each_recording_and_a_faulty_one_fails_alone(study, cli):
    status, output, _ = cli("detect", "x.zip", "--format", "json", "--annotations", "marks")
    results = [json.loads(line) for line in output.splitlines()]
    assert [(it["file"], "error" in it) for it in results] == [
        ("x.zip#1", False),
        ("x.zip#2", False),
        ("x.zip#3", True),
    ]
    assert (status, sorted(path.name for path in Path("marks").iterdir())) == (
        1,
        ["x_1.afx", "x_2.afx"],
    )
    assert json.loads(cli("detect", "x.zip#2", "--format", "json")[1]) == results[1]


def test_a_label_table_names_recordings_and_leaves_cells_na(study):
    Path("labels.csv").write_text("file,label,subject,end\nx.zip#1,af,NA,NA\nX.zip#2,normal,P1,5\n")
    dataset = afx.create("dataset", "folder", root=".")
    with pytest.warns(UserWarning, match="lacks subjects"):
        first, second = dataset.entries()
    assert [(it.name, it.subject) for it in (first, second)] == [
        ("x.zip#1", "x.zip"),
        ("x.zip#2", "p1"),
    ]
    assert dataset.load(first).rhythms[0].end_s == pytest.approx(12, abs=1e-3)
    assert np.allclose(dataset.load(second).signal[:], -ECG, atol=1e-6)


def test_a_file_may_have_a_hash_in_its_own_name():
    Path("x#2").write_bytes(table())
    assert afx.read("x#2").fs == 250


def test_sheets_headed_alike_are_recordings():
    book = openpyxl.Workbook()
    for name, sign in (("ECG", 1), ("Resp", 1), ("ECG", -1)):
        sheet = book.create_sheet()
        for row in [["t", name], *([i / 250, sign * v] for i, v in enumerate(ECG[:200]))]:
            sheet.append(row)
    book.save("x.xlsx")
    assert np.allclose(afx.read("x.xlsx#2").signal, -ECG[:200], atol=1e-6)


def test_unpacked_files_stay_in_a_folder_that_lasts_as_long_as_the_record(tmp_path, monkeypatch):
    wfdb.wrsamp("r", 250, ["mV"], ["II"], ECG[:, None], fmt=["16"])
    members = {f"../../{name}": Path(name).read_bytes() for name in ("r.hea", "r.dat")}
    Path("x.zip").write_bytes(zipped(members))
    scratch = tmp_path / "one/two"
    scratch.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    record = afx.open_record("x.zip")
    gc.collect()
    assert np.allclose(record.signal[:], ECG, atol=1e-3)
    del record
    gc.collect()
    assert list((tmp_path / "one").rglob("*")) == [scratch]


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_size_and_nesting_are_limited(monkeypatch, pack):
    Path("x").write_bytes(pack(pack(pack(table()))))
    assert afx.read("x").fs == 250
    Path("x").write_bytes(pack(Path("x").read_bytes()))
    with pytest.raises(afx.ReadError, match="more than 3 deep"):
        afx.read("x")
    monkeypatch.setattr(archives, "_ALWAYS_ALLOWED_BYTES", 1000)
    Path("x").write_bytes(pack(b"0\n" * 1_000_000))
    with pytest.raises(afx.ReadError, match="200 times the archive's size"):
        afx.read("x")


@given(st.booleans(), st.integers(0, 1200), st.binary(max_size=4), st.integers(1, 2000))
def test_any_damaged_archive_is_read_or_refused(tmp_path_factory, is_zip, place, edit, length):
    content = (
        zipped({"a.csv": table(ECG[:200])}) if is_zip else gzip.compress(table(ECG[:200]), mtime=0)
    )
    path = tmp_path_factory.getbasetemp() / "fuzz"
    path.write_bytes((content[:place] + edit + content[place + len(edit) :])[:length])
    try:
        signal = afx.read(path).signal
    except afx.ReadError as error:
        assert str(path) in str(error)  # noqa: PT017
    else:
        assert np.allclose(signal, ECG[:200], atol=1e-6)


def test_a_folder_search_says_what_it_passed_over(cli):
    Path("study").mkdir()
    wfdb.wrsamp("r", 250, ["mV"], ["II"], ECG[:, None], fmt=["16"], write_dir="study")
    files = {"a.csv.gz": gzip.compress(table()), "b.log": table(), "c.zip": zipped({"a.md": b"Hi"})}
    for name, content in files.items():
        Path("study", name).write_bytes(content)
    status, output, error = cli("detect", "study", "--format", "json")
    done = [json.loads(line)["file"] for line in output.splitlines()]
    assert (status, done) == (0, ["study/a.csv.gz", "study/r.hea"])
    assert "passed over, as no ECG files: study/b.log, study/c.zip\n" in error
