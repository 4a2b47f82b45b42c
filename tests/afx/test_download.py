import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from afx import download

SIGNAL = np.random.default_rng(0).bytes(200_000)
FILES = {"100.hea": b"100 2 360 650000\n", "100.dat": SIGNAL, "mitdbdir/intro.htm": b"<p>"}


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix("/mitdb/1.0.0/")
        self.server.requests.append((name, self.headers["Range"]))
        sums = "".join(
            f"{hashlib.sha256(b).hexdigest()} {n}\n" for n, b in self.server.files.items()
        )
        body = sums.encode() if name == "SHA256SUMS.txt" else self.server.files[name]
        fault = self.server.faults.pop(0) if name == "100.dat" and self.server.faults else None
        first = (
            int(self.headers["Range"][6:-1]) if self.headers["Range"] and fault != "no range" else 0
        )
        self.send_response(503 if fault == "busy" else 206 if first else 200)
        self.send_header("Content-Length", str(len(body) - first))
        self.end_headers()
        self.wfile.write(
            {"cut": body[first:100_000], "corrupt": body[::-1]}.get(fault, body[first:])
        )

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setattr(download, "_WAITS_S", (0, 0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.requests, server.faults, server.files = [], [], dict(FILES)
        server.call = ("fetch", "mitdb", "--root", "db", "--mirror")
        server.call += (f"http://127.0.0.1:{server.server_port}",)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("faults", [[], ["busy"], ["corrupt"], ["cut"], ["cut", "no range"]])
def test_the_files_arrive_whole(mirror, cli, tmp_path, faults):
    mirror.faults += faults
    assert cli(*mirror.call)[0] == 0
    assert (tmp_path / "db/100.dat").read_bytes() == SIGNAL
    assert not (tmp_path / "db/mitdbdir").exists()
    assert any(span for _, span in mirror.requests) == ("cut" in faults)


def test_a_second_fetch_mends_only_what_is_wrong(mirror, cli, tmp_path):
    cli(*mirror.call)
    (tmp_path / "db/100.hea").write_text("edited")
    mirror.requests.clear()
    cli(*mirror.call)
    assert [name for name, _ in mirror.requests] == ["SHA256SUMS.txt", "100.hea"]


def test_a_file_that_stays_wrong_is_not_kept(mirror, cli, tmp_path):
    mirror.faults += ["corrupt"] * 9
    status, _, error = cli(*mirror.call)
    assert (status, "100.dat: its checksum does not match" in error) == (1, True)
    assert not (tmp_path / "db/100.dat").exists()


def test_a_listing_cannot_write_outside_the_root(mirror, cli):
    mirror.files["../100.atr"] = b""
    assert "outside its folder" in cli(*mirror.call)[2]
