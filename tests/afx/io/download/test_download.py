import hashlib
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

import afx
from tests.servers import free_port

SIGNAL = np.random.default_rng(0).bytes(200_000)
MITDB = {
    "100.hea": b"100 1 360 650000\n100.dat 212\n",
    "100.dat": SIGNAL,
    "101.hea": b"101 0 360 0\n",
    "101.atr": b"notes",
}
RECORDS_2017 = {
    f"{record}{suffix}": f"{record[4:]}{content}".encode()
    for record in ("A00/A00001", "A08/A08528")
    for suffix, content in ((".hea", f" 1 300 9\n{record[4:]}.mat 16+24\n"), (".mat", " signal"))
}
CINC2017 = {
    **{f"training/{name}": content for name, content in RECORDS_2017.items()},
    **dict.fromkeys(("REFERENCE-v3.csv", "training/REFERENCE-v3.csv"), b"A00001,N\nA08528,A\n"),
}


def sums(files, algorithm="sha256", line="{digest} {name}\n"):
    digests = {name: hashlib.new(algorithm, body).hexdigest() for name, body in files.items()}
    return "".join(line.format(name=name, digest=digests[name]) for name in files).encode()


def indexes(files):
    """A page for each folder, as nginx writes them."""
    pages = {}
    for path in files:
        parts = path.split("/")
        for depth, part in enumerate(parts):
            folder = "".join(f"{parent}/" for parent in parts[:depth])
            entry = part + "/" * (depth < len(parts) - 1)
            pages.setdefault(folder, b'<html><a href="../">../</a>')
            pages[folder] += f'<a href="{entry}">{entry}</a>'.encode()
    return pages


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.split("/", 3)[3]
        self.server.requests.append((name, self.headers["Range"]))
        body = self.server.files.get(name)
        fault = (self.server.faults.get(name) or [None]).pop(0)
        first = (
            int(self.headers["Range"][6:-1]) if self.headers["Range"] and fault != "no range" else 0
        )
        if str(fault).startswith("Retry-After"):
            self.send_response(429)
            self.send_header(*fault.split(": "))
            return self.end_headers()
        if body is None or fault == "busy" or first > len(body):
            return self.send_error(self.server.absent if body is None else 503 if fault else 416)
        self.send_response(206 if first else 200)
        self.send_header("Content-Length", str(len(body) - first))
        self.end_headers()
        self.wfile.write(
            {"cut": body[first:100_000], "corrupt": body[::-1]}.get(fault, body[first:])
        )

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setattr("afx.io.download.server._WAITS_S", (0, 0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.requests, server.faults, server.absent = [], {}, 404
        published = MITDB | {"mitdbdir/intro.htm": b"<p>"}
        server.files = published | {"SHA256SUMS.txt": sums(published)}
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def fetch(mirror, cli):
    address = f"http://127.0.0.1:{mirror.server_port}"
    return lambda name="mitdb": cli("fetch", name, "--root", "db", "--mirror", address)


@pytest.fixture
def held(tmp_path):
    root = tmp_path / "db"
    return lambda: {
        path.relative_to(root).as_posix(): path.read_bytes()
        for path in root.rglob("[!.]*")
        if path.is_file()
    }


@pytest.mark.parametrize("faults", [[], ["busy"], ["corrupt"], ["cut"], ["cut", "no range"]])
def test_the_files_arrive_whole(mirror, fetch, held, faults):
    mirror.faults["100.dat"] = list(faults)
    status, output, _ = fetch()
    assert (status, held(), "4 files match their checksums" in output) == (0, MITDB, True)
    assert any(span for _, span in mirror.requests) == ("cut" in faults)


@pytest.mark.parametrize("as_date", [False, True])
def test_a_pause_that_the_server_asks_for_is_kept(mirror, fetch, held, monkeypatch, as_date):
    pauses, wait = [], threading.Event.wait

    def skipping_pauses(event, timeout=None):
        return pauses.append(timeout) if timeout else wait(event, timeout)

    monkeypatch.setattr(threading.Event, "wait", skipping_pauses)
    asked = formatdate(time.time() + 120, usegmt=True) if as_date else 120
    mirror.faults["100.dat"] = [f"Retry-After: {asked}"]
    status, _, error = fetch()
    assert (status, held(), "asks for a pause" in error) == (0, MITDB, True)
    assert max(pauses) == pytest.approx(120, abs=30)


def test_a_server_that_asks_for_hours_is_left_alone(mirror, fetch):
    mirror.faults["100.dat"] = ["Retry-After: 7200"]
    status, _, error = fetch()
    assert (status, "7,200 s" in error, "again to resume" in error) == (1, True, True)
    assert [name for name, _ in mirror.requests].count("100.dat") == 1


def test_a_second_fetch_mends_only_what_is_wrong(mirror, fetch, tmp_path):
    fetch()
    (tmp_path / "db/100.hea").write_text("edited")
    mirror.requests.clear()
    fetch()
    assert [name for name, _ in mirror.requests] == ["SHA256SUMS.txt", "100.hea"]


@pytest.mark.parametrize(
    ("fault", "cause", "advises_retry"),
    [
        ("corrupt", "its checksum does not match", False),
        ("gone", "not on the server (HTTP 404)", False),
        ("busy", "HTTP 503", True),
    ],
)
def test_a_bad_file_costs_no_other(mirror, fetch, held, fault, cause, advises_retry):
    mirror.faults["100.hea"] = [fault] * 9
    if fault == "gone":
        del mirror.files["100.hea"]
    status, _, error = fetch()
    assert (status, f"100.hea: {cause}" in error, "again" in error) == (1, True, advises_retry)
    aside = {"100.hea.mismatch"} if fault == "corrupt" else set()
    assert held().keys() == MITDB.keys() - {"100.hea"} | aside


@pytest.mark.parametrize(
    "line",
    [
        "{digest}  {name}\n",
        "{digest} *./{name}\r\n",
        "MD5 ({name}) = {digest}\n",
        "{name} {digest}\n",
    ],
)
def test_cinc2017_is_checked_against_its_md5sums(mirror, fetch, held, tmp_path, line):
    mirror.files = CINC2017 | {"training/MD5SUMS": sums(RECORDS_2017, "md5", line)}
    mirror.faults["training/A00/A00001.mat"] = ["corrupt"]
    status, output, _ = fetch("cinc2017")
    assert (status, held()) == (0, CINC2017)
    assert "4 match their checksums; 2 could not be verified" in output
    entries = afx.create("dataset", "cinc2017", root=str(tmp_path / "db")).entries()
    assert [entry.label for entry in entries] == ["normal", "af"]


@pytest.mark.parametrize("route", ["index", "RECORDS", "RECORDS on S3"])
def test_cinc2017_arrives_with_checksums_for_one_folder_only(mirror, fetch, held, route):
    first = {name[4:]: body for name, body in RECORDS_2017.items() if name.startswith("A00/")}
    mirror.files = CINC2017 | {
        "training/MD5SUMS": b"in a form that nobody knows\n",
        "training/A00/MD5SUMS": sums(first, "md5"),
        "validation/A00001.hea": b"a copy",
    }
    listed = {"training/RECORDS": b"A00/A00001\r\nA08/A08528\r\n"}
    mirror.files |= indexes(mirror.files) if route == "index" else listed
    mirror.absent = 403 if "S3" in route else 404
    status, output, _ = fetch("cinc2017")
    assert (status, held()) == (0, CINC2017)
    assert "2 match their checksums; 4 could not be verified" in output
    assert "(0 downloaded now)" in fetch("cinc2017")[1]


def test_one_copy_of_a_table_is_needed(mirror, fetch):
    mirror.files = CINC2017 | {"training/MD5SUMS": sums(RECORDS_2017, "md5")}
    del mirror.files["REFERENCE-v3.csv"], mirror.files["training/REFERENCE-v3.csv"]
    status, _, error = fetch("cinc2017")
    assert (status, "REFERENCE-v3.csv: not on the server" in error) == (1, True)
    mirror.files["REFERENCE-v3.csv"] = b"A00001,N"
    assert fetch("cinc2017")[0] == 0


def test_a_header_tells_which_of_a_records_files_must_exist(mirror, fetch, held):
    mirror.files = MITDB | {"RECORDS": b"100\n101\n102\n"}
    del mirror.files["100.dat"]
    status, _, error = fetch()
    failed = [line.split(": ")[2] for line in error.splitlines()[:-1]]
    assert (status, failed) == (1, ["mitdb/1.0.0/100.dat", "mitdb/1.0.0/102.hea"])
    assert held().keys() == MITDB.keys() - {"100.dat"}


@pytest.mark.parametrize(
    ("dataset", "lists", "needed"),
    [
        (
            "cinc2020",
            {"RECORDS": b"training/ptb/g1/\n", "training/ptb/g1/RECORDS": b"S0001\n"},
            "training/ptb/g1/S0001.hea training/ptb/g1/S0001.mat",
        ),
        (
            "ptbxl",
            {"RECORDS": b"records100/21000/21837_lrrecords500/00000/00001_hr\n"},
            "records100/21000/21837_lr.hea records500/00000/00001_hr.hea ptbxl_database.csv",
        ),
    ],
)
def test_records_files_are_read_as_published(mirror, fetch, held, dataset, lists, needed):
    mirror.files = lists | dict.fromkeys(needed.split(), b"content")
    assert (fetch(dataset)[0], held().keys()) == (0, set(needed.split()))


def test_without_a_checksum_no_wrong_file_gets_its_name(mirror, fetch, held, tmp_path):
    mirror.files = MITDB | {"RECORDS": b"100\n101\n", "101.atr": b"<!DOCTYPE html>Log in"}
    mirror.faults["100.dat"] = ["cut"]
    (tmp_path / "db").mkdir()
    (tmp_path / "db/100.hea.partial").write_bytes(SIGNAL)
    status, _, error = fetch()
    assert (status, "101.atr: the server sent a web page" in error) == (1, True)
    assert held() == {name: body for name, body in MITDB.items() if name != "101.atr"}


def test_a_checksum_list_that_fails_is_reported_and_done_without(mirror, fetch, held):
    mirror.files["RECORDS"] = b"100\n101\n"
    mirror.faults["SHA256SUMS.txt"] = ["busy"] * 9
    status, output, error = fetch()
    assert (status, held(), "4 could not be verified" in output) == (1, MITDB, True)
    assert "SHA256SUMS.txt: HTTP 503" in error


def test_a_server_that_goes_down_is_not_asked_for_every_file(mirror, fetch):
    files = {f"{number}.hea": b"header" for number in range(100, 900)}
    mirror.files = files | {"SHA256SUMS.txt": sums(files)}
    mirror.faults = {name: ["busy"] * 9 for name in files}
    status, _, error = fetch()
    assert (status, "more were not tried; run the command again" in error) == (1, True)
    assert len({name for name, _ in mirror.requests}) < len(files) / 2


def test_a_wrong_address_is_told_in_one_line(mirror, fetch, cli, tmp_path):
    mirror.files = {}
    calls = [("--mirror", "physionet"), ("--mirror", f"http://127.0.0.1:{free_port()}")]
    answers = [fetch(), *(cli("fetch", "mitdb", "--root", "db", *call) for call in calls)]
    causes = ["check the address", "not a web address", "the connection failed"]
    for (status, _, error), cause in zip(answers, causes, strict=True):
        assert (status, cause in error, "again" in error, error.count("\n")) == (1, True, False, 1)
    assert not (tmp_path / "db").exists()


def test_a_listing_cannot_write_outside_the_root(mirror, fetch, held, tmp_path):
    escaping = {"training/../../A1.hea": b"header"}
    mirror.files = {"training/A2.hea": b"header"} | escaping
    mirror.files["SHA256SUMS.txt"] = sums(mirror.files)
    assert "outside its folder" in fetch("cinc2020")[2]
    assert (list(held()), (tmp_path / "A1.hea").exists()) == (["training/A2.hea"], False)


def test_a_sample_of_icentia_is_fetched_without_a_look_at_the_other_people(mirror, fetch, held):
    names = [f"p00/{who}/{who}_s{it}.hea" for who in ("p00050", "p00051") for it in ("00", "01")]
    mirror.files = dict.fromkeys(names, b"header") | indexes(names)
    assert (fetch("icentia11k")[0], list(held())) == (0, names[:1])
    assert not [name for name, _ in mirror.requests if "p00051" in name]


def test_shdb_is_fetched_by_its_list_of_records(mirror, fetch, held):
    files = {
        "001.hea": b"001 1\n001.dat 16",
        "001.dat": b"signal",
        "AdditionalData.csv": b"Data_ID",
    }
    mirror.files = files | {"RECORDS.txt": b"001\n"}
    assert (fetch("shdb_af")[0], held()) == (0, files)
