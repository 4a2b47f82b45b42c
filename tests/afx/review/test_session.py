"""Edits, undos and outside changes, in tables of many forms.

The answers are a painting of each quarter of a second, and the bytes that the table had before.
What was saved is read through `dataset=folder`.
"""

import datetime as dt
import stat
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import wfdb
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import afx
from afx.io.labels.label_file import LabelFile, TableChanged
from afx.io.labels.layout import TableOptions
from afx.io.labels.stretches import Stretch
from afx.review.judging import ModelCalls
from afx.review.session import ReviewSession
from afx.review.undo import CannotUndo

pytestmark = pytest.mark.filterwarnings("ignore:(?i)labels.csv")
NAMES, LENGTH_S, PARTS = ["ra.hea", "rb.hea", "rc.hea"], 60, 4
CALLS = [Stretch(0, 20, "normal", "model-labelled"), Stretch(20, 60, "af", "model-labelled")]
TABLE = Path("labels.csv")


@dataclass
class Form:
    text: str | None
    encoding: str = "utf-8"
    options: dict = field(default_factory=dict)


FORMS = {
    "none yet": Form(None),
    "whole recordings": Form("file,label\nra,N\nrb,AFib"),
    "no headings": Form("ra,N\r\nrb,A\r\n"),
    "mixed rows": Form(
        'file, label, start, end, note\nra, af, 30.0, 60, "a, b"\n\n# checked\nrb, N, , ,\n'
        'ra, N, 0, 30.00, "two\nlines"\nra, , , , unsure\n'
    ),
    "German Excel": Form(
        "Größe der Studie;;;;\r\nDatei;Rhythmus;Beginn (min);Dauer;Patient\r\n"
        "ra;SR;0;30;Müller\r\nra;AFib;0,5;30;Müller\r\nrb;SR;;;Öz\r\n",
        "cp1252",
    ),
    "from R": Form(
        '"","file","label","start","end"\n"1","ra","normal",0,15.25\n"2","ra","af",15.25,NA\n',
        "utf-8-sig",
    ),
    "clock": Form(
        "file\tlabel\tstart\tend\nra\tN\t11:59:30 PM\t11:59:50 PM\n"
        "ra\tAF\t11:59:50 PM\t12:00:30 AM\n",
        "utf-16",
    ),
    "dates": Form(
        "file;label;start (clock);duration\nra;af;31.12.2020 23:59:30;0:45\n"
        "ra;N;01.01.2021 00:00:15;0:15\n"
    ),
    "elapsed": Form("record,rhythm,onset,offset\r\r\nra,af,00:00:00,00:02:00\r\r\n"),
    "own codes and samples": Form(
        "Name,Kind,From,Upto\nra,SR,0,3000\nra,AF,3000,6000\nrb,AFIB,,\n",
        options={
            "headings": {
                "file": "Name",
                "label": "Kind",
                "start_samples": "From",
                "end_samples": "Upto",
            },
            "label_map": {"AF": "flutter"},
        },
    ),
}


@pytest.fixture(autouse=True)
def recordings():
    began = dt.datetime(2020, 12, 31, 23, 59, 30)
    for name in NAMES:
        signal = np.sin(np.arange(100 * LENGTH_S))[:, None]
        wfdb.wrsamp(name[:2], 100, ["mV"], ["II"], signal, fmt=["16"], base_datetime=began)


def session_of(**options):
    calls = dict.fromkeys(range(len(NAMES)), ModelCalls(LENGTH_S, CALLS, []))
    judge = SimpleNamespace(names=NAMES, calls=calls, errors={})
    return ReviewSession(judge, LabelFile(TABLE, Path(), TableOptions(**options)))


def version(session):
    return session.labels(0)["version"]


def painting(stretches):
    middles_s = (np.arange(LENGTH_S * PARTS) + 0.5) / PARTS
    return [
        next((it["label"] for it in stretches if it["start_s"] < at_s < it["end_s"]), None)
        for at_s in middles_s
    ]


def read_by_a_run(**options):
    dataset = afx.create("dataset", "folder", root=".", **options)
    rhythms = {it.name: dataset.load(it).rhythms for it in dataset.entries()}
    return {name: painting(list(map(vars, own))) for name, own in rhythms.items()}


class Review(RuleBasedStateMachine):
    def __init__(self, form):
        super().__init__()
        for backup in Path().glob("labels.csv*"):
            backup.unlink()
        if form.text:
            TABLE.write_bytes(form.text.encode(form.encoding))
        self.form, self.session = form, session_of(**form.options)
        self.painted = [painting(self.shown(place)) for place in range(len(NAMES))]
        self.earlier, self.remarks = [], []

    def shown(self, place):
        return self.session.labels(place)["stretches"]

    def text(self):
        return TABLE.read_bytes().decode(self.form.encoding) if TABLE.exists() else ""

    def edit(self, place, save, changes=()):
        before = self.text()
        step = before, place, list(self.painted[place])
        save(version(self.session))
        for start_s, end_s, label in changes:
            first, stop = round(PARTS * start_s), round(PARTS * end_s)
            self.painted[place][first:stop] = [label] * (stop - first)
        if self.text() != before:
            self.earlier.append(step)

        def others(text):
            lines = text.splitlines()
            return [
                it for it in lines if any(name[:2] in it[:9] for name in {*NAMES} - {NAMES[place]})
            ]

        assert others(self.text()) == others(before)

    @rule(
        place=st.integers(0, 2),
        edges=st.lists(st.integers(0, LENGTH_S * PARTS), min_size=2, max_size=2, unique=True),
        label=st.sampled_from(afx.LABELS),
    )
    def mark(self, place, edges, label):
        span = [it / PARTS for it in sorted(edges)]
        self.edit(
            place, lambda seen: self.session.mark(place, seen, *span, label), [(*span, label)]
        )

    @rule(place=st.integers(0, 2), which=st.integers(0, 9), label=st.sampled_from(afx.LABELS))
    def relabel(self, place, which, label):
        stretches = self.shown(place)
        chosen = stretches[which % len(stretches)]
        span = chosen["start_s"], chosen["end_s"]
        self.edit(
            place, lambda seen: self.session.mark(place, seen, *span, label), [(*span, label)]
        )
        assert len(self.shown(place)) == len(stretches)

    @rule(place=st.integers(0, 2), which=st.integers(0, 9), end=st.integers(1, LENGTH_S * PARTS))
    def move_an_end(self, place, which, end):
        stretches, end_s = self.shown(place), end / PARTS
        chosen, *later = stretches[which % len(stretches) :]
        start_s, old_end_s, label, _ = chosen.values()
        if end_s > start_s + 0.1:
            touches = later and later[0]["start_s"] < old_end_s + 0.1
            changes = [
                (end_s, old_end_s, later[0]["label"] if touches else None),
                (start_s, end_s, label),
            ]
            self.edit(
                place,
                lambda seen: self.session.resize(place, seen, (start_s, label), start_s, end_s),
                changes,
            )

    @rule(place=st.integers(0, 2))
    def accept_all(self, place):
        self.edit(place, lambda seen: self.session.accept_all(place, seen))
        assert {it["source"] for it in self.shown(place)} == {"reviewed"}

    @precondition(lambda self: self.earlier)
    @rule()
    def undo(self):
        text, place, self.painted[place] = self.earlier.pop()
        assert self.session.undo(version(self.session)).place == place
        if text and not self.remarks:
            assert self.text() == text

    @precondition(lambda self: self.earlier)
    @rule()
    def change_from_outside(self):
        seen, text = version(self.session), self.text().rstrip("\r\n")
        self.remarks.append(f"# remark {len(self.remarks)}")
        TABLE.write_bytes(f"{text}\n{self.remarks[-1]}\n".encode(self.form.encoding))
        for stale in (
            lambda: self.session.mark(0, seen, 1, 2, "af"),
            lambda: self.session.undo(seen),
        ):
            with pytest.raises(TableChanged):
                stale()

    @invariant()
    def the_page_and_a_run_see_what_was_painted(self):
        assert [painting(self.shown(place)) for place in range(len(NAMES))] == self.painted
        if self.earlier:
            read = read_by_a_run(**self.form.options)
            assert {NAMES[place] for _, place, _ in self.earlier} <= read.keys()
            assert read == {name: self.painted[NAMES.index(name)] for name in read}

    @invariant()
    def what_is_no_stretch_stays(self):
        own = [
            it for it in ("# checked", "ra, , , , unsure", "Größe") if it in (self.form.text or "")
        ]
        assert all(it in self.text() for it in [*own, *self.remarks])
        backups = [it.read_bytes().decode(self.form.encoding) for it in Path().glob("*.bak")]
        assert backups == [self.form.text] or not (backups or (self.earlier and self.form.text))


@pytest.mark.parametrize("form", FORMS)
def test_any_review_leaves_the_table_right(form):
    limits = settings(derandomize=True, deadline=None, max_examples=10, stateful_step_count=15)
    run_state_machine_as_test(lambda: Review(FORMS[form]), settings=limits)


@pytest.mark.parametrize(
    ("form", "rows"),
    [
        ("whole recordings", ["ra,N,0,10.125", "ra,AFib,10.125,12,reviewed", "ra,N,12"]),
        (
            "German Excel",
            [
                "ra;SR;0;10,1250;Müller",
                "ra;AFib;0,16875;1,8750;Müller;reviewed",
                "ra;SR;0,2;18;Müller",
            ],
        ),
        (
            "clock",
            [
                "ra\tN\t11:59:30 PM\t11:59:40.125 PM",
                "ra\tAF\t11:59:40.125 PM\t11:59:42 PM\treviewed",
            ],
        ),
        ("from R", ['"1","ra","normal",0,10.125', '"","ra","af",10.125,12,reviewed']),
        (
            "mixed rows",
            ['ra, N, 0, 10.125, "two', 'ra, af, 10.125, 12, "",reviewed', 'ra, N, 12, 30.00, "two'],
        ),
        (
            "own codes and samples",
            ["ra,SR,0,1012", "ra,AFIB,1012,1200,reviewed", "ra,AF,3000,6000"],
        ),
    ],
)
def test_an_edit_is_written_as_the_table_writes(form, rows):
    review = Review(FORMS[form])
    review.session.mark(0, version(review.session), 10.125, 12, "af")
    assert [it for it in review.text().splitlines() if it in rows] == rows, review.text()


def test_a_column_that_is_added_meanwhile_outlasts_every_undo():
    session = session_of()
    session.mark(0, version(session), 5, 8, "other")
    session.mark(0, version(session), 0, 30, "noisy")
    heading, *rows = TABLE.read_text().splitlines()
    TABLE.write_text("\n".join([f"subject,{heading}", *(f"P1,{row}" for row in rows)]))
    for _ in range(2):
        session.undo(version(session))
    assert TABLE.read_text().splitlines()[1:] == [
        "P1,ra.hea,normal,0,20,model-labelled",
        "P1,ra.hea,af,20,60,model-labelled",
    ]


def test_undo_keeps_a_row_that_was_changed_outside():
    session = session_of()
    session.mark(1, version(session), 5, 8, "af")
    session.mark(0, version(session), 5, 8, "other")
    TABLE.write_text(changed := TABLE.read_text().replace("other", "flutter"))
    with pytest.raises(CannotUndo, match=r"ra\.hea, must stay"):
        session.undo(version(session))
    assert TABLE.read_text() == changed
    assert session.undo(version(session)).place == 1


def test_nested_noise_and_notes_stay_with_their_rows():
    rows = ["file,label,start,end,site,note", "ra,af,0,60,north,fast", "ra,noisy,10,50,north,cable"]
    TABLE.write_text("\n".join(rows))
    session = session_of()
    session.mark(0, version(session), 0, 60, "flutter")
    session.mark(0, version(session), 55, 60, "normal")
    assert TABLE.read_text().splitlines()[1:] == [
        "ra,flutter,0,55,north,fast,reviewed",
        rows[2],
        "ra,normal,55,60,north,,reviewed",
    ]
    assert read_by_a_run()["ra.hea"][::40] == ["flutter", *["noisy"] * 4, "flutter"]


def test_a_recording_that_is_listed_without_a_label_gets_none_of_the_models():
    TABLE.write_text("file,label,start,end\nra,,,\n")
    session = session_of()
    session.mark(0, version(session), 5, 8, "af")
    assert TABLE.read_text().splitlines()[1:] == ["ra,,,", "ra,af,5,8,reviewed"]


@pytest.mark.parametrize(
    "harm", [TABLE.unlink, lambda: TABLE.write_text(""), lambda: TABLE.chmod(0o444)]
)
def test_a_table_that_is_gone_or_locked_is_not_written(harm):
    TABLE.write_text("file,label\nra,N\n")
    seen = version(session := session_of())
    harm()
    left = TABLE.exists() and TABLE.read_text()
    with pytest.raises(afx.AfxError, match=r"changed elsewhere|read-only"):
        session.mark(0, seen, 5, 8, "af")
    assert (TABLE.exists() and TABLE.read_text()) == left


def test_a_private_table_and_its_copy_stay_private():
    TABLE.write_text("file,label\nra,N\n")
    TABLE.chmod(0o600)
    session = session_of()
    session.accept_all(0, version(session))
    assert [stat.S_IMODE(it.stat().st_mode) for it in Path().glob("labels.csv*")] == [0o600] * 2


def test_two_reviews_of_one_table_lose_no_save():
    def review(place):
        session, starts_s = session_of(), list(range(40))
        while starts_s:
            try:
                session.mark(place, version(session), starts_s[-1], starts_s[-1] + 0.5, "other")
                starts_s.pop()
            except TableChanged:
                pass

    with ThreadPoolExecutor() as threads:
        list(threads.map(review, [0, 1]))
    assert TABLE.read_text().count("other") == 80


def test_times_far_past_the_end_are_refused():
    TABLE.write_text("file,label,start,end\nra,af,0,3000\n")
    with pytest.raises(afx.AfxError, match="row 2 reaches 3,000 s"):
        session_of().labels(0)
