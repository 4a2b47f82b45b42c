import csv
import datetime as dt
import io
import json

import numpy as np
import pytest
import wfdb

from tests.signals import AF, PAROXYSMAL, simulated

RATES = {
    "apple-watch-en.csv": 512,
    "apple-watch-de.csv": 512,
    "polar-sensor-logger.txt": 130,
    "physiobank-atm.csv": 360,
    "opensignals.txt": 1000,
    "excel-semicolons.csv": 250,
}


def objects(output):
    return [json.loads(line) for line in output.splitlines()]


def test_every_reference_input(reference, cli):
    inputs = reference / "inputs"
    status, output, _ = cli("detect", inputs, "--format", "json", "--beats")
    found = {row["file"].rpartition("/")[2]: row for row in objects(output)}
    assert (status, len(found), found.pop("100m.mat")["af_burden"]) == (1, 17, 0)
    assert "--fs" in found.pop("bare-column.txt")["error"]
    [found["bare"]] = objects(
        cli(
            "detect", inputs / "exports/bare-column.txt", "--fs", 300, "--format", "json", "--beats"
        )[1]
    )
    for name, row in found.items():
        assert (row["rhythm"], row["fs"], row["duration_s"]) == ("af", RATES.get(name, 300), 30), (
            name
        )
        assert abs(len(row["beats_s"]) - 48) <= 1
        assert bool(row["warnings"]) == (name == "cutshort.hea")


def test_each_bad_file_gets_one_line_and_the_rest_are_done(tmp_path, cli):
    folder, signal = tmp_path / "in", simulated(AF).signal
    folder.mkdir()
    wfdb.wrsamp("good", 250, ["mV"], ["II"], signal[:, None], fmt=["16"], write_dir=str(folder))
    np.save(folder / "nan.npy", np.full(5000, np.nan))
    np.save(folder / "short.npy", signal[:200])
    bad = {
        "empty.csv": b"",
        "letter.txt": b"Dear reader,\nthis is no ECG.\n",
        "cut.npy": (folder / "nan.npy").read_bytes()[:900],
        "cut.xlsx": b"PK\3\4 and no more",
        "cut.edf": b"0       X",
        "junk.mat": np.random.default_rng(0).bytes(5000),
        "junk.dat": np.random.default_rng(0).bytes(5000),
        "huge.hea": b"huge 1 250 999999999999999\nhuge.dat 16\n",
    }
    for name, content in bad.items():
        (folder / name).write_bytes(content)
    status, output, error = cli("detect", folder, "absent.csv", "--fs", 250, "--format", "json")
    rows = objects(output)
    assert (status, len(rows), error.count("afx: error:")) == (1, 12, 11)
    assert [row["rhythm"] for row in rows if "error" not in row] == ["af"]
    for row in (row for row in rows if "error" in row):
        assert list(row) == ["file", "error"]
        assert row["error"].startswith(f"{row['file']}: ")


def test_a_given_rate_overrides_one_file_and_fills_in_for_several(cli):
    signal = simulated().signal
    wfdb.wrsamp("stated", 250, ["mV"], ["II"], signal[:, None], fmt=["16"])
    np.save("bare.npy", signal)
    [alone] = objects(cli("detect", "stated", "--fs", 300, "--format", "json")[1])
    assert (alone["fs"], "gives 250 Hz" in alone["warnings"][0]) == (300, True)
    both = objects(cli("detect", "stated", "bare.npy", "--fs", 300, "--format", "json")[1])
    assert [row["fs"] for row in both] == [250, 300]


def test_csv_keeps_a_files_name_from_running(tmp_path, cli):
    np.save("=cmd.npy", simulated(AF).signal)
    [row] = csv.DictReader(
        io.StringIO(cli("detect", "=cmd.npy", "--fs", 250, "--format", "csv")[1])
    )
    assert (row["file"], row["rhythm"]) == ("'=cmd.npy", "af")
    assert json.loads(row["episodes"]) == [{"start_s": 0, "end_s": 30}]


def test_wfdb_reads_the_annotations_back(cli):
    np.save("my ecg.npy", simulated(PAROXYSMAL, duration_s=600).signal)
    call = ("my ecg.npy", "--fs", 250, "--annotations", "out", "--format", "json", "--beats")
    [row] = objects(cli("detect", *call)[1])
    found = wfdb.rdann("out/my_ecg", "afx")
    assert np.allclose(found.sample[np.array(found.symbol) == "N"] / found.fs, row["beats_s"])
    assert [found.sample[found.aux_note.index("(AFIB")] / 250] == [
        e["start_s"] for e in row["episodes"]
    ]


@pytest.mark.slow
def test_the_page_in_a_browser(tmp_path, cli, page):
    name, requested = "<img src=x onerror=alert(1)>.hea", []
    signal = simulated(PAROXYSMAL, duration_s=600).signal[:, None]
    began = dt.datetime(2020, 1, 31, 23, 59)
    wfdb.wrsamp("ecg", 250, ["mV"], ["II"], signal, fmt=["16"], base_datetime=began)
    (tmp_path / "ecg.hea").rename(name)
    [row] = objects(cli("detect", name, "--html", "report.html", "--format", "json")[1])
    page.on("request", lambda request: requested.append(request.url.partition(":")[0]))
    page.goto((tmp_path / "report.html").as_uri())
    assert (page.inner_text("h2"), page.inner_text(".verdict")) == (name, "Atrial fibrillation")
    assert [it.bounding_box()["width"] > 900 for it in page.locator(".episode .trace").all()] == [
        True
    ] * 2
    assert page.locator(".episode .beat").count() > 16
    for edge_s in row["episodes"][0].values():
        assert str(began + dt.timedelta(seconds=round(edge_s))) in page.inner_text(".episode")
    assert page.locator("img").evaluate("image => image.naturalWidth") > 1000
    assert set(requested) <= {"file", "data"}
