from pathlib import Path

import pytest

import afx
from tests.afx_plugins.datasets.mocks import dataset, loaded, spans, subjects

HEADING = "time_second,beat_type,rhythm_label,bad_signal_quality,bad_signal_quality_label"


def write_case(case, rows, heading=HEADING):
    Path("Annotation_Files").mkdir(exist_ok=True)
    text = "\n".join([heading, *rows.split("|")])
    Path(f"Annotation_Files/Annotation_file_{case}.csv").write_text(text, encoding="utf-8-sig")
    Path("metadata.csv").write_text("case_id,age,subjectid\n1,>89,50\n2,70,50\n3,61,1\n")


def test_only_the_time_between_sound_beats_has_a_label():
    write_case(
        1,
        "100,N,N,False,|101,N,N,False,|102,S,AFIB/AFL,False,|103,S,AFIB/AFL,False,"
        "|103.5,,,True,Start1|104,S,AFIB/AFL,True,|104.5,,AFIB/AFL,True,End1"
        "|105,S,AFIB/AFL,False,|106,S,AFIB/AFL,False,|107,,Noise,False,"
        "|108,N,WAP/MAT,False,|109,V,Patterned Ventricular Ectopy,False,|109,V,VT,False,"
        "|150,N,N,False,|151,P,N,False,|152,U,Unclassifiable,False,",
    )
    record = loaded("vitaldb_arrhythmia", root=".")["1"]
    assert record.beats_s.tolist() == [100, 101, 102, 103, 104, 105, 106, 108, 109, 150, 151, 152]
    assert spans(record) == [
        (100, 101, "normal"),
        (101, 103, "af"),
        (105, 106, "af"),
        (108, 109, "other"),
        (150, 151, "normal"),
    ]


def test_the_cases_with_other_columns_and_patients_with_two_cases():
    swapped = "time_second,beat_type,rhythm_label,bad_signal_quality_label,bad_signal_quality"
    write_case(1, "1,N,N,,False|2,N,N,,False|3,N,N,,True", swapped)
    rows = "2,1,N,N,False|2,2,N,N,False|2,3,Start,,|2,4,N,N,False|2,5,N,N,False|2,6,End,,"
    write_case(2, rows, "caseid,time_second,beat_type,rhythm_label,bad_signal_quality")
    records = loaded("vitaldb_arrhythmia", root=".")
    assert spans(records["1"]) == spans(records["2"]) == [(1, 2, "normal")]
    assert records["2"].beats_s.tolist() == [1, 2, 4, 5]
    assert subjects("vitaldb_arrhythmia", root=".") == {"1": "patient-50", "2": "patient-50"}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,N,AF?,False,", "unknown rhythm_label 'AF"),
        ("nan,N,N,False,", "'nan' is no time"),
        ("2,N,N,WAHR,", "bad_signal_quality is 'WAHR'"),
        ("2,N", "the row is cut short"),
    ],
)
def test_a_faulty_row_is_named(row, cause):
    write_case(1, f"1,N,N,False,|{row}")
    with pytest.raises(afx.ReadError, match=rf"Annotation_file_1\.csv: line 3: {cause}"):
        loaded("vitaldb_arrhythmia", root=".")


def test_the_real_cases(data):
    database = dataset("vitaldb_arrhythmia", limit=20)
    with pytest.warns(UserWarning, match="241 cases, so each counts as its own subject"):
        records = [database.load(entry) for entry in database.selected()]
    assert {r.label for record in records for r in record.rhythms} == {"normal", "af", "other"}
