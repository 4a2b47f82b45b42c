import pytest

import afx


@pytest.fixture
def read(tmp_path):
    def read(headings, cells, **options):
        (tmp_path / "a.csv").write_text("0\n")
        (tmp_path / "labels.csv").write_text(f"file;label;{headings}\na.csv;af;{cells}\n", "utf-8")
        with pytest.warns(UserWarning, match="labels.csv") as notes:
            [row] = afx.read_labels(tmp_path / "labels.csv", tmp_path, **options)
        return (row.start_s, row.end_s), str(notes[0].message)

    return read


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("StartTime;EndTime", "10;15"),
        ("t_start;t_end", "10;15"),
        ("tstart;tend", "10;15"),
        ("onset;duration", "10;5"),
        ("Beginn;Ende", "10,0;0:15"),
        ("start;stop (min)", "10;0,25"),
        ("episode_onset_ms;Duration [ms]", "10000;5000"),
        ("from;to;length", "0:00:10;0:00:15;5"),
    ],
)
def test_times_are_read_under_any_usual_heading(read, headings, cells):
    span, told = read(headings, cells)
    assert span == pytest.approx((10, 15))
    assert f"'{headings.split(';')[0]}' as the start" in told


def test_hours_and_minutes_are_not_minutes_and_seconds(read):
    assert read("start (h);end (h)", "1:30;2")[0] == (5400, 7200)


@pytest.mark.parametrize(
    ("headings", "cells", "told"),
    [
        ("start_sample;end_sample", "2000;3000", "in samples, but the sampling rate is not known"),
        ("time", "10", "'time' may hold times"),
        ("alku;loppu", "0:10;0:15", "'alku', 'loppu' may hold times"),
        ("interval", "10-15", "'interval' may hold times"),
        ("start date", "2020-01-01 10:00", "'start date' may hold times"),
        ("AFstart;len", "10;5", "'AFstart', 'len' may hold times"),
        ("alku;loppu", "10;15", "'alku', 'loppu' may hold times"),
        ("xmin;xmax", "0;15\na.csv;af;;", "'xmin', 'xmax' may hold times"),
        ("inizio;durata", "10;5\na.csv;af;20;5", "'inizio', 'durata' may hold times"),
        ("Start;Einde", "10;15", "'Einde' may hold times"),
        ("t1;t2", "10;15", "'t2' may hold times"),
        ("duration", "5", "'duration' gives a duration without a start"),
        ("start;onset;end", "1;10;15", "'onset' gives a second start"),
        ("start;end;duration", "10;15;9", "start, duration and end disagree"),
        ("af_burden;episodes", "0.1;[]", "is the output of `afx detect`"),
    ],
)
def test_a_column_that_may_hold_a_time_is_never_ignored(tmp_path, headings, cells, told):
    (tmp_path / "a.csv").write_text("0\n")
    (tmp_path / "labels.csv").write_text(f"file;label;{headings}\na.csv;af;{cells}\n")
    with pytest.raises(afx.ReadError, match=told):
        afx.read_labels(tmp_path / "labels.csv", tmp_path)


def test_a_column_that_is_named_as_an_attribute_is_no_time(read):
    span, told = read("length of stay;age", "4;70", columns=["length of stay"])
    assert (span, "each label is of a whole recording" in told) == ((None, None), True)


@pytest.mark.parametrize(
    ("headings", "cells", "span"),
    [
        ("age;weight (kg);height", "60;80;180", (None, None)),
        ("cha2ds2;has-bled", "4;2", (None, None)),
        ("diabetes;smoker", "0;1", (None, None)),
        ("start;age", "10;60", (10, None)),
        ("start;end;cha2ds2;nyha", "10;15;2;3", (10, 15)),
    ],
)
def test_a_persons_numbers_are_no_times(read, headings, cells, span):
    assert read(headings, cells)[0] == span
