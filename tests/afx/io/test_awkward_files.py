"""Layouts that hide a recording's start, its leads or its beats."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

import afx
from afx.data.leads import STANDARD_LEADS
from tests.signals import simulated

ECG = simulated().signal[:5000].round(3)
ONE, TWO = ECG, np.roll(ECG, 7) / 2
LIMBS = {
    "I": ONE,
    "II": TWO,
    "III": TWO - ONE,
    "aVR": -(ONE + TWO) / 2,
    "aVL": ONE - TWO / 2,
    "aVF": TWO - ONE / 2,
}
CHEST = {f"V{number}": np.roll(ECG, 20 * number) for number in range(1, 7)}
RR_MS = np.random.default_rng(0).integers(400, 1100, 60)


def write_leads(leads):
    np.savetxt(
        "a.csv",
        np.column_stack([*leads.values()]),
        delimiter=",",
        header=",".join(leads),
        comments="",
    )


@pytest.mark.parametrize("heading", ["", "ecg\n"])
@pytest.mark.parametrize("mark", ["n/a", "NaN", '""'])
def test_samples_that_are_missing_at_the_start_keep_their_time(heading, mark):
    Path("a.csv").write_text(heading + "\n".join([mark] * 700 + list(map(str, ECG))))
    signal = afx.open_record("a.csv", 250).signal[:]
    np.testing.assert_allclose(signal, np.append(np.full(700, np.nan), ECG), atol=1e-6)


def test_unnamed_augmented_leads_are_known_by_their_values():
    order = ["I", "II", "III", "aVL", "aVR", "aVF"]
    np.save("a.npy", np.column_stack([*(LIMBS[it] for it in order), *CHEST.values()]))
    np.testing.assert_allclose(
        afx.open_record("a.npy", 250, "aVL").signal[:], LIMBS["aVL"], atol=1e-6
    )
    savemat("a.mat", {"ecg": np.load("a.npy"), "fs": 250})
    assert "are aVL, aVR, aVF" in afx.open_record("a.mat").warnings[0]


def test_an_inverted_avr_is_not_avr():
    write_leads({"V1": ECG, "-aVR": -LIMBS["aVR"]})
    with pytest.raises(afx.ReadError, match="has no lead 'aVR'"):
        afx.open_record("a.csv", 250, "aVR")
    assert afx.open_record("a.csv", 250, "-aVR").lead == "-aVR"


def test_twelve_leads_are_made_of_eight():
    write_leads({"I": ONE, "II": TWO, "-aVR": -LIMBS["aVR"], **CHEST})
    record = afx.open_record("a.csv", 250, channels=STANDARD_LEADS)
    np.testing.assert_allclose(
        [it.signal[:] for it in record.leads], [*(LIMBS | CHEST).values()], atol=1e-6
    )
    assert record.warnings == ("a.csv: computed III, aVR, aVL, aVF from leads I and II",)


@pytest.mark.parametrize("row", ["{:9d}  {}  0  0  0", "{},{}"])
def test_only_beats_count_among_annotations(row):
    samples = np.cumsum(RR_MS)
    marks = [(it, "NNV"[it % 3]) for it in samples] + [
        (samples[9] + 5, "+"),
        (samples[20] + 9, "~"),
    ]
    marks += [(samples[place] + 200, '"') for place in (30, 40) if "," not in row]
    Path("a.txt").write_text("\n".join(row.format(*it) for it in sorted(marks)))
    np.testing.assert_allclose(afx.open_record("a.txt", 1000, kind="beats").beats_s, samples / 1000)


@pytest.mark.parametrize("cell", ['"[{}, {}]"', "{} {}", "{}|{}"])
def test_a_cell_may_list_several_intervals(cell):
    rows = [
        f"10:00:{round(RR_MS[: at + 2].sum() / 1000):02d},80,{cell.format(*RR_MS[at : at + 2])}"
        for at in range(0, 60, 2)
    ]
    Path("a.csv").write_text("\n".join(["time,hr,rr", *rows]))
    np.testing.assert_allclose(np.diff(afx.open_record("a.csv").beats_s), RR_MS / 1000)


def test_channels_are_named_by_any_list_that_names_an_ecg():
    savemat("a.mat", {"signal": np.c_[TWO, ONE], "header": {"desc": ["PPG", "I"], "freq": 250}})
    np.testing.assert_allclose(afx.open_record("a.mat").signal[:], ONE, atol=1e-6)


def test_formatted_cells_make_no_column():
    book = openpyxl.Workbook()
    book.active.title = "IBI"
    for row, interval in enumerate(RR_MS, 1):
        book.active.cell(row, 1, interval)
        book.active.cell(row, 4).number_format = "0.0"
    other = book.create_sheet("Breathing")
    for value in ["Resp", *ECG[:500]]:
        other.append([value])
    book.save("a.xlsx")
    assert len(afx.open_record("a.xlsx").beats_s) == len(RR_MS) + 1


@pytest.mark.parametrize(
    "rate", [{"period": 4}, {"period": 0.004}, {"interval": 4, "intervalUnit": "ms"}]
)
def test_fhir_joins_the_parts_of_a_lead(rate):
    counts = ["E", *(str(round(500 * it, 1)) for it in ECG[1:])]
    parts = [
        {
            "code": {"coding": [{"code": "131330"}]},
            "valueSampledData": {
                "origin": {"value": 100, "unit": "uV"},
                "factor": 2,
                "data": " ".join(own),
            }
            | rate,
        }
        for own in (counts[:2000], counts[2000:])
    ]
    observation = {"resourceType": "Observation", "code": {"text": "ECG"}, "component": parts}
    Path("a.json").write_text(
        json.dumps({"resourceType": "Bundle", "entry": [{"resource": observation}]})
    )
    record = afx.open_record("a.json")
    assert (record.fs, record.lead) == (250, "II")
    np.testing.assert_allclose(record.signal[:], [np.nan, *(ECG[1:] + 0.1)], atol=1e-6)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"@ MFR Standard 12 leads" + bytes(99), "MFER"),
        (b'<?xml version="1.0"?><unisens xmlns="x"/>', "Unisens"),
    ],
)
def test_kinds_that_are_not_read_are_named(content, kind):
    Path("a.bin").write_bytes(content)
    with pytest.raises(afx.ReadError, match=f"does not read: it is an? {kind}"):
        afx.open_record("a.bin")


@pytest.mark.parametrize("rows", [1500, 2500])
def test_too_many_channels_are_called_so(rows):
    Path("a.csv").write_text((",".join(["12"] * 1100) + "\n") * rows)
    with pytest.raises(afx.ReadError, match="has 1,100 channels"):
        afx.open_record("a.csv", 250)


def test_too_long_an_array_is_refused_unread():
    # Its zeros take no room on the disk.
    np.lib.format.open_memmap("a.npy", "w+", np.int8, (61 * 86_400 * 250,))
    with pytest.raises(afx.ReadError, match="claims 61 days"):
        afx.open_record("a.npy", 250)


@pytest.mark.parametrize(
    ("name", "options", "wanted"),
    [
        ("sub-01_task-rest_physio.tsv.gz", {}, {"duration_s": 40}),
        ("fhir.json", {}, {"fs": 250, "lead": "I"}),
        ("header-struct.mat", {}, {"fs": 500, "lead": "I"}),
        ("rdann-text.txt", {"kind": "beats", "fs": 300}, {"beats": 48}),
        ("rr-lists-in-cells.csv", {}, {"beats": 48}),
        ("ibi-beside-empty-cells.xlsx", {}, {"beats": 48}),
        (
            "avr-avl-swapped.npy",
            {"fs": 500, "lead": "aVL"},
            {"read_as": ("column 4 of 12 as the signal (--lead, --kind)",)},
        ),
    ],
)
def test_the_reference_files(reference, name, options, wanted):
    record = afx.open_record(reference / "faults/files" / name, **options)
    found = {it: len(record.beats_s) if it == "beats" else getattr(record, it) for it in wanted}
    assert found == wanted
