import base64

import pytest

from tests.ecg_files import COUNTS, MV, PERSON, assert_reads, assert_survives_damage, refusal

PROLOGUE = '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">'


def waveform(kind, leads, per_bit="4.88", unit="MICROVOLTS"):
    data = "".join(
        f"<LeadData><LeadSampleCountTotal>{len(counts)}</LeadSampleCountTotal>"
        f"<LeadAmplitudeUnitsPerBit>{per_bit}</LeadAmplitudeUnitsPerBit>"
        f"<LeadAmplitudeUnits>{unit}</LeadAmplitudeUnits><LeadID>{name}</LeadID>"
        f"<WaveFormData>\n{base64.encodebytes(counts.tobytes()).decode()}</WaveFormData></LeadData>"
        for name, counts in leads.items()
    )
    return (
        f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>25</SampleBase>"
        f"<SampleExponent>1</SampleExponent>{data}</Waveform>"
    )


def write(folder, body=None, prologue=PROLOGUE, encoding="latin-1", **options):
    median = waveform("Median", {"II": COUNTS[:300]})
    body = body or median + waveform("Rhythm", {"I": COUNTS[::-1], "II": COUNTS}, **options)
    person = f"<PatientLastName>{PERSON} Muñoz\x0c</PatientLastName>"
    text = f"{prologue}\n<RestingECG>{person}{body}</RestingECG>"
    (folder / "muse.xml").write_text(text, encoding)
    return folder / "muse.xml"


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16", "gb18030"])
def test_the_rhythm_strip_is_read_whatever_encoding_is_declared(tmp_path, encoding):
    record = assert_reads(write(tmp_path, encoding=encoding), MV * 4.88)
    assert (record.lead, record.warnings) == ("II", ())


def test_limb_leads_that_are_not_stored_are_computed(tmp_path):
    path = write(tmp_path, per_bit="2,5")
    right_arm, left_arm, foot = 0, MV[::-1] * 2.5, MV * 2.5
    assert_reads(path, foot - left_arm, lead="III")
    assert_reads(path, right_arm - (left_arm + foot) / 2, lead="aVR")
    assert_reads(path, left_arm - (right_arm + foot) / 2, lead="aVL")
    assert_reads(path, foot - (right_arm + left_arm) / 2, lead="aVF")


def test_an_unknown_scale_is_told(tmp_path):
    assert "counts" in assert_reads(write(tmp_path, per_bit=""), COUNTS).warnings[0]


def test_median_beats_alone_are_refused(tmp_path):
    refusal(write(tmp_path, waveform("Median", {"II": COUNTS})), "no rhythm strip")


def test_the_dtd_is_not_opened(tmp_path):
    (tmp_path / "restecg.dtd").write_text("<!not a DTD")
    assert_reads(write(tmp_path), MV * 4.88)


@pytest.mark.parametrize("entity", ['"aaaa"', 'SYSTEM "other.txt"'])
def test_entities_are_refused(tmp_path, entity):
    (tmp_path / "other.txt").write_text(PERSON)
    prologue = f"<!DOCTYPE RestingECG [<!ENTITY a {entity}>]>"
    refusal(write(tmp_path, "<Waveform>&a;</Waveform>", prologue), "entities")


def test_xml_has_limits(tmp_path, monkeypatch):
    refusal(write(tmp_path, "<a>" * 100 + "</a>" * 100), "100 levels")
    refusal(write(tmp_path, f'<a xmlns="{"x" * 1000}"/>'), "1,000 characters")
    refusal(write(tmp_path, "<a>"), "broken or cut short at line 3")
    monkeypatch.setattr("afx_plugins.readers.xml_documents._MOST_ELEMENTS", 50)
    refusal(write(tmp_path, "<a/>" * 50), "50 elements")
    monkeypatch.setattr("afx_plugins.readers.xml_documents._MOST_MB", 0)
    refusal(write(tmp_path), "limit for XML")


def test_damage(tmp_path):
    assert_survives_damage(write(tmp_path), 2000)
