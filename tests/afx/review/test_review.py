import csv
import datetime as dt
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
    wfdb.wrsamp(
        "1",
        250,
        ["mV"] * 2,
        ["II", "V1"],
        leads,
        fmt=["16"] * 2,
        write_dir="study",
        base_time=dt.time(19, 30, 0, 600_000),
    )
    np.savetxt(Path("study", HOSTILE), np.diff(record.beats_s), "%.3f", header="rr", comments="")
    return next(it for it in record.rhythms if it.label == "af")


@contextmanager
def review(arguments=("--no-browser",)):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with background(*AFX, "review", "study", *arguments, **pipes) as server:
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


def drag(page, from_share, to_share, on="#paper", key=None):
    box = page.locator(on).bounding_box()
    page.mouse.move(box["x"] + from_share * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + to_share * box["width"], box["y"] + 50, steps=3)
    if key:
        page.keyboard.press(key)
    page.mouse.up()


def press(page, *keys):
    """Presses keys, and returns the page's message once it has done what they ask."""
    for key in keys:
        page.keyboard.press(key)
    page.evaluate("lastAction")
    return page.inner_text("#status")


def go_to(page, text):
    page.fill("#goto", text)
    return press(page, "Enter")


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

        page.fill("#goto", "+0:20")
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
        shown(page)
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


def test_only_what_is_seen_and_chosen_changes(episode, page):
    with review() as address:
        page.goto(address)
        onset = np.mean(shown(page)) / 600
        assert "not on the paper" in press(page, *["ArrowLeft"] * 4, "r")
        drag(page, onset, onset + 0.004, "#whole")
        press(page, "n")
        drag(page, onset, onset + 0.1, "#whole", "Escape")
        go_to(page, "19:30:20")
        assert shown(page) == pytest.approx([14.4, 24.4])
        drag(page, 0.2, 0.6)
        press(page)
        assert not Path("study/labels.csv").exists()

        Path("study/labels.csv").write_text(
            "file,label,start_s,end_s,label_source\n1.hea,other,0,600,\n"
        )
        assert "changed outside" in press(page, "4")
        assert press(page, "4") == "Saved"
        assert reviewed() == [
            ("noisy", pytest.approx(16.4, abs=0.05), pytest.approx(20.4, abs=0.05))
        ]


def test_keys_go_across_recordings_and_a_reload_keeps_the_place(episode, page):
    with review() as address:
        page.goto(address)
        shown(page)
        press(page, "a", "g", "-", "n")
        assert page.inner_text("#name").endswith(HOSTILE)
        wait_until(lambda: "AF or flutter (2)" in page.inner_text("#filter"))
        assert press(page, "u").startswith("Undid AF at 19:3")
        assert (page.inner_text("#name"), reviewed()) == ("study/1.hea", [])
        assert go_to(page, "+9:00") == ""
        page.reload()
        wait_until(lambda: shown(page) == [530, 550])
        assert page.inner_text("#scale") == "12.5 mm/s, 20 mm/mV"


def test_the_token_is_not_on_the_browsers_command_line(episode, page, monkeypatch):
    Path("browser").write_text('#!/bin/sh\necho "$@" > asked\n')
    Path("browser").chmod(0o700)
    monkeypatch.setenv("BROWSER", str(Path("browser").absolute()))
    with review(()) as address:
        asked = wait_until(lambda: Path("asked").exists() and Path("asked").read_text().strip())
        file = Path(urlsplit(asked).path)
        assert ("token" in asked, file.stat().st_mode & 0o077) == (False, 0)
        page.goto(asked)
        page.wait_for_url(address)
        shown(page)
    assert not file.exists()


def test_only_its_own_page_is_answered(episode):
    with review() as address:
        root, token = address.split("?")
        listing, mark = f"{root}recordings?{token}", f"{root}recordings/0/mark?{token}"
        change = {"start_s": 1, "end_s": 2, "label": "af", "version": "none"}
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
        assert [requests.post(mark, json=change).status_code for _ in range(2)] == [200, 409]
        traces = requests.get(f"{root}recordings/0/paper?start_s=0&end_s=600&{token}").json()
        assert [1000 < len(it["values"]) < 6000 for it in traces] == [True, True]
