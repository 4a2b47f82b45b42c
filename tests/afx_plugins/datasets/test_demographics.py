import csv

import pytest

import afx
from afx_plugins.datasets.demographics import from_header
from tests.afx_plugins.datasets.mocks import dataset, write_record


@pytest.mark.parametrize(
    ("comment", "age", "sex"),
    [
        ("69 M 1085 1629 x1\n# Aldomet", 69, "male"),
        ("-1 F 978 654 x1", None, "female"),
        ("Age: 51  Sex: ?  NYHA class: II", 51, None),
        ("Age: NaN\r\n#Sex: Female\r\n#Dx: 1", None, "female"),
        ("Age:\n#Sex: Unknown", None, None),
        ("<age>: >89\n#<sex>: M", 89, "male"),
        ("Stage: 3, 12 MHz", None, None),
    ],
)
def test_headers(comment, age, sex, tmp_path):
    write_record(tmp_path / "r", comment=comment)
    assert from_header(tmp_path / "r.hea") == afx.Demographics(age, sex)


def test_ptbxl_s_table_with_the_columns_and_without(tmp_path):
    for number in (1, 2):
        write_record(tmp_path / f"ptbxl/0000{number}_lr", leads=("I", "II"))
    table = tmp_path / "ptbxl/ptbxl_database.csv"
    options = {
        "parts": ["ptbxl"],
        "root": str(tmp_path),
        "options": {"ptbxl": {"lead": ["I", "II"]}},
    }

    def people():
        combined = dataset("combined", **options)
        return [combined.demographics(entry) for entry in combined.selected()][::2]

    table.write_text("ecg_id,patient_id,age,sex,scp_codes\n1,7.0,56.0,1,{}\n2,8.0,300.0,0,{}\n")
    assert people() == [afx.Demographics(56, "female"), afx.Demographics(90, "male")]
    table.write_text("ecg_id,patient_id,scp_codes\n1,7.0,{}\n2,8.0,{}\n")
    assert people() == [afx.Demographics()] * 2


def test_ludb_s_headers_agree_with_its_table(data):
    ludb = dataset("ludb", root=str(data / "ludb"))
    with open(data / "ludb/ludb.csv", encoding="utf-8") as file:
        stated = {row["ID"].strip(): row for row in csv.DictReader(file)}
    for entry in ludb.selected():
        found, row = ludb.demographics(entry), stated[entry.name]
        assert found.sex[0].upper() == row["Sex"].strip()
        assert min(found.age_years, 89) == min(int(row["Age"].strip("> \n")), 89)
