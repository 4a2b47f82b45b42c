import csv
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
import requests
import wfdb

from afx.data.labels import LABEL_TABLE
from tests.servers import AFX, background, wait_until
from tests.signals import PAROXYSMAL, simulated

pytestmark = pytest.mark.slow
HOSTILE = "<img src=x onerror=alert(1)>.txt"


@pytest.fixture
def episode():
    """Writes a recording of two leads and a list of beats, and gives the AF of the first."""
    Path("study").mkdir()
    record = simulated(PAROXYSMAL, duration_s=600)
    leads = np.column_stack([record.signal, -record.signal])
    wfdb.wrsamp("1", 250, ["mV"] * 2, ["II", "V1"], leads, fmt=["16"] * 2, write_dir="study")
    np.savetxt(Path("study", HOSTILE), np.diff(record.beats_s), "%.3f", header="rr", comments="")
    return next(it for it in record.rhythms if it.label == "af")


@contextmanager
def review(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with background(*AFX, "review", "study", "--no-browser", *arguments, **pipes) as server:
        yield server.stdout.readline().strip()
        server.send_signal(signal.SIGINT)
        assert "Traceback" not in server.communicate(timeout=60)[1]
        assert server.returncode == 0


def saved(file="1.hea"):
    with open("study/labels.csv", newline="") as table:
        rows = [row for row in csv.DictReader(table) if row["file"].endswith(file)]
    return [
        (it["label"], float(it["start_s"]), float(it["end_s"]), it["label_source"]) for it in rows
    ]


def reviewed(file="1.hea"):
    exists = Path("study/labels.csv").exists()
    return [row[:3] for row in saved(file) if row[3] == "reviewed"] if exists else []


def drag(page, from_share, to_share):
    box = page.locator("#paper").bounding_box()
    page.mouse.move(box["x"] + from_share * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + to_share * box["width"], box["y"] + 50, steps=3)
    page.mouse.up()


def shown(page):
    return [
        float(it) for it in page.locator("#paper[data-span]").get_attribute("data-span").split()
    ]


def test_a_review_from_start_to_restart(episode, page):
    from playwright.sync_api import expect

    faults, hosts = [], set()
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
    with review() as address:
        page.goto(address)
        assert np.mean(shown(page)) == pytest.approx(episode.start_s, abs=20)
        assert page.locator("#recordings button").last.inner_text().startswith(f"study/{HOSTILE}")
        page.keyboard.press("a")
        [(label, start_s, end_s)] = wait_until(reviewed)
        assert (label, saved()[0][3]) == ("af", "model-labelled")

        expect(page.locator("#chosen")).to_contain_text("reviewed")
        drag(page, 0.5, 0.8)
        wait_until(lambda: reviewed()[0][1] != start_s)
        assert reviewed() == [("af", pytest.approx(start_s + 3, abs=0.05), end_s)]
        assert saved()[0][2] == saved()[1][1]

        page.keyboard.press("r")
        wait_until(lambda: reviewed()[0][0] == "normal")
        for _ in range(2):
            page.keyboard.press("u")
        wait_until(lambda: reviewed() == [("af", start_s, end_s)])

        page.fill("#goto", "0:20")
        page.keyboard.press("Enter")
        wait_until(lambda: shown(page) == [15, 25])
        drag(page, 0.2, 0.6)
        page.keyboard.press("4")
        wait_until(lambda: len(reviewed()) == 2)
        assert reviewed()[0] == ("noisy", pytest.approx(17, abs=0.05), pytest.approx(21, abs=0.05))
        page.keyboard.press("n")
        wait_until(lambda: np.mean(shown(page)) == pytest.approx(start_s))
    first = saved()
    with review() as address:
        page.goto(address)
        expect(page.locator("#name")).to_have_text(f"study/{HOSTILE}")
        expect(page.locator("#recordings small").first).to_have_text("1 episode, reviewed")
        page.keyboard.press("5")
        assert wait_until(lambda: reviewed(HOSTILE))[0][0] == "flutter"
    assert (saved(), faults, hosts) == (first, [], {"127.0.0.1"})


def test_every_label_has_a_button_that_saves_it(episode, page):
    with review() as address:
        page.goto(address)
        shown(page)
        buttons = page.locator("#labels button")
        first = ["AF 1", "Normal 2", "Other 3", "Noisy 4", "Flutter 5", "Junctional 6"]
        assert buttons.all_inner_texts()[:6] == first
        for label in LABEL_TABLE:
            buttons.filter(has_text=label.title).click()
            wait_until(lambda name=label.name: [row[0] for row in reviewed()] == [name])


def test_only_its_own_page_is_answered(episode):
    with review() as address:
        root, token = address.split("?")
        listing, mark = f"{root}recordings?{token}", f"{root}recordings/0/mark?{token}"
        change = {"start_s": 1, "end_s": 2, "label": "af"}
        refused = [
            requests.get(root),
            requests.get(f"{root}page/review.js"),
            requests.get(f"{root}recordings?token=é"),
            requests.get(listing, headers={"Host": "example.org"}),
            requests.post(mark, json=change, headers={"Origin": "http://example.org"}),
            requests.get(f"{root}recordings/2?{token}"),
            requests.get(f"{root}recordings/-1?{token}"),
            requests.get(f"{root}page/..%2Fserver.py?{token}"),
            requests.post(mark, json=change | {"label": "=1+1"}),
            requests.get(f"{root}recordings/0/paper?start_s=nan&end_s=1&{token}"),
            requests.post(mark, json=change | {"start_s": 700, "end_s": 800}),
        ]
        assert [it.status_code for it in refused] == [403] * 5 + [404] * 3 + [422] * 2 + [400]
        assert not Path("study/labels.csv").exists()
        assert requests.post(mark, json=change).ok
        traces = requests.get(f"{root}recordings/0/paper?start_s=0&end_s=600&{token}").json()
        assert [1000 < len(it["values"]) < 6000 for it in traces] == [True, True]
