import datetime as dt
from pathlib import Path

import numpy as np
import pytest
import wfdb

import afx

pytestmark = pytest.mark.filterwarnings("ignore:labels.csv")
LATE = dt.datetime(2020, 3, 4, 23, 59, 50)


def spans(rows, began=LATE, hours=0.01, headings="start;end"):
    signal = np.zeros((round(hours * 3600 * 40), 1))
    scale = {"adc_gain": [200], "baseline": [0], "fmt": ["16"]}
    wfdb.wrsamp("a", 40, ["mV"], ["II"], signal, base_datetime=began, **scale)
    Path("labels.csv").write_text(
        f"file;label;{headings}\n" + "".join(f"a;af;{it}\n" for it in rows)
    )
    return [(row.start_s, row.end_s) for row in afx.read_labels("labels.csv", ".")]


@pytest.mark.parametrize(
    "row",
    [
        "23:59:55;00:00:05",
        "11:59:55 PM;12:00:05 AM",
        "2020-03-04T23:59:55;2020-03-05 00:00:05",
        "04.03.2020 23:59:55;05.03.2020 00:00:05",
        "03/04/2020 23:59:55;03/05/2020 00:00:05",
        "0:05;0:15",
    ],
)
def test_the_reading_that_fits_the_recording_is_taken(row):
    assert spans([row]) == [(5, 15)]


def test_where_both_readings_fit_the_heading_must_say():
    day = {"began": dt.datetime(2020, 3, 4, 9), "hours": 12}
    with pytest.raises(afx.ReadError, match=r"could be 2 times.*start \(clock\)"):
        spans(["10:30:00;11:00:00"], **day)
    assert spans(["10:30;11:00"], headings="start (clock);end (clock)", **day) == [(5400, 7200)]
    assert spans(["10:30:00;0:30:00"], headings="start (elapsed);duration", **day) == [
        (37800, 39600)
    ]


@pytest.mark.parametrize(
    ("rows", "began", "told"),
    [
        (["2020-03-04 23:59:55;"], None, "states no start"),
        (["2020-03-05 23:59:55;"], LATE, "outside the recording"),
        (["43894.99994;43895.00006"], LATE, "parts of a day"),
        (["2020-03-04T23:59:55Z;"], LATE, "has a zone"),
        (["23:59:52;23:59:54", "0:30;0:33"], LATE, "row 3: .*unlike those above"),
    ],
)
def test_doubtful_clock_times_are_refused(rows, began, told):
    with pytest.raises(afx.ReadError, match=told):
        spans(rows, began)
