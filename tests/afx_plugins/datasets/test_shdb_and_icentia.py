"""Mock records in the published layouts."""

from pathlib import Path

import numpy as np
import pytest
import wfdb

import afx

pytestmark = pytest.mark.filterwarnings("ignore:each WFDB record")


def write(path, fs, notes=None, beats_s=()):
    path.parent.mkdir(parents=True, exist_ok=True)
    where = {"write_dir": str(path.parent)}
    signal = np.sin(np.arange(100 * fs))[:, None]
    wfdb.wrsamp(path.name, fs, ["mV"], ["ECG1"], signal, fmt=["16"], **where)
    if notes:
        times_s, symbols, texts = zip(*sorted(notes, key=lambda it: it[0]), strict=True)
        wfdb.wrann(
            path.name, "atr", fs * np.array(times_s), list(symbols), aux_note=list(texts), **where
        )
    if beats_s:
        wfdb.wrann(path.name, "qrs", fs * np.array(beats_s), ["N"] * len(beats_s), **where)


def rhythms(name, **options):
    dataset = afx.create("dataset", name, root="db", **options)
    return [tuple(vars(it).values()) for it in dataset.load(dataset.entries()[0]).rhythms]


def test_shdb_has_its_rhythms_on_comments_and_its_subjects_in_a_table():
    opened = {1: "(N", 30: "(AFIB", 50: "(PAT", 60: "(N"}
    comments = [(at_s, '"', opened.get(at_s, "")) for at_s in range(1, 81)]
    for name in ("001", "002", "005", "020", "030"):
        write(Path("db", name), 200, comments * (name != "030"), range(1, 81))
    rows = ["Data_ID,Subject_ID,Age_at_Holter,Sex", "1,7,61,F", "002,7,62,F", "5,8,70,M", "20,9,,"]
    Path("db/AdditionalData.csv").write_text("\n".join(rows))
    dataset = afx.create("dataset", "shdb_af", root="db")
    assert [it.subject for it in dataset.entries()] == ["patient-7"] * 2 + ["patient-8"] * 2
    assert dataset.demographics(dataset.entries()[0]) == afx.Demographics(61, "female")
    wanted = [(1, 30, "normal"), (30, 50, "af"), (50, 60, "other")]
    assert rhythms("shdb_af") == [*wanted, (60, 80, "normal")]
    assert rhythms("wfdb", initial_rhythm="normal")[1:4] == wanted


def test_icentia_has_no_label_after_a_rhythm_is_closed():
    notes = [(1, "(N"), (30, ")"), (35, "(N)"), (40, "(AFIB"), (60, "(AFL"), (60, ")"), (70, ")")]
    marks = [
        *((at_s, "+", it) for at_s, it in notes),
        *((at_s, "N", "None") for at_s in range(1, 99)),
    ]
    for name in ("p00000_s00", "p00000_s01", "p00000_s02"):
        write(Path("db/p00/p00000", name), 250, marks * (name != "p00000_s02"))
    assert [it.subject for it in afx.create("dataset", "icentia11k", root="db").entries()] == [
        "p00000"
    ] * 2
    wanted = [(1, 30, "normal"), (40, 60, "af"), (60, 70, "flutter")]
    assert rhythms("icentia11k") == rhythms("wfdb") == wanted


@pytest.mark.parametrize(
    ("folder", "af_s"), [("closed-rhythms", (40, 60)), ("rhythms-in-comments", (40, 80))]
)
def test_the_reference_records(reference, folder, af_s):
    dataset = afx.create("dataset", "wfdb", root=str(reference / "faults/wfdb" / folder))
    [af] = [it for it in dataset.load(dataset.entries()[0]).rhythms if it.label == "af"]
    assert (af.start_s, af.end_s) == pytest.approx(af_s, abs=1)


def test_the_2021_challenge_knows_its_people_in_that_of_2020():
    write(Path("db/A0001"), 500)
    [entry] = afx.create("dataset", "cinc2021", root="db").entries()
    assert "cinc2020/A0001" in entry.aliases
