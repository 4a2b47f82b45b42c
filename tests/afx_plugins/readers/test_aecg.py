import numpy as np

from tests.ecg_files import COUNTS, MV, PERSON, assert_reads, assert_survives_damage, refusal


def leads(counts_by_name, increment='value="0.004" unit="s"'):
    sequences = [f'<code code="TIME_ABSOLUTE"/><value><increment {increment}/></value>'] + [
        f'<code code="MDC_ECG_LEAD_{name}"/><value><origin value="0.5" unit="mV"/>'
        f'<scale value="2.5" unit="uV"/><digits>\n{" ".join(map(str, counts))}\n</digits></value>'
        for name, counts in counts_by_name.items()
    ]
    inner = "".join(f"<component><sequence>{it}</sequence></component>" for it in sequences)
    return f"<component><sequenceSet>{inner}</sequenceSet></component>"


def write(folder, *sets):
    beat = f'<code code="REPRESENTATIVE_BEAT"/>{leads({"II": np.tile(COUNTS, 2)})}'
    (folder / "aecg.xml").write_text(
        f'<!-- <Note> --><AnnotatedECG xmlns="urn:hl7-org:v3"><name>{PERSON}</name><component>'
        f'<series><code code="RHYTHM"/>{"".join(sets)}<derivation><derivedSeries>{beat}'
        f"</derivedSeries></derivation></series></component>"
        f"<component><series>{beat}</series></component></AnnotatedECG>"
    )
    return folder / "aecg.xml"


def test_the_rhythm_is_read_with_its_origin_and_scale(tmp_path):
    path = write(tmp_path, leads({"AVR": -COUNTS, "II": COUNTS}))
    assert assert_reads(path, 0.5 + 2.5 * MV).lead == "II"
    assert assert_reads(path, 0.5 - 2.5 * MV, lead="aVR").lead == "aVR"


def test_a_rounded_increment_in_ms_gives_the_whole_rate(tmp_path):
    path = write(tmp_path, leads({"II": COUNTS}, 'value="3.333" unit="ms"'))
    assert_reads(path, 0.5 + 2.5 * MV, fs=300)


def test_the_long_strip_is_preferred_to_the_columns_of_a_printout(tmp_path):
    path = write(tmp_path, leads({"II": COUNTS[:625]}), leads({"V1": COUNTS}))
    assert assert_reads(path, 0.5 + 2.5 * MV).lead == "V1"


def test_each_long_set_is_a_recording(tmp_path):
    path = write(tmp_path, leads({"II": COUNTS}), leads({"II": -COUNTS}))
    assert_reads(f"{path}#2", 0.5 - 2.5 * MV)


def test_faults_are_named(tmp_path):
    refusal(write(tmp_path, leads({"II": []})), "no rhythm series")
    refusal(write(tmp_path, leads({"II": [*COUNTS, PERSON]})), "not all numbers")
    refusal(write(tmp_path, leads({"II": COUNTS}, 'value="4" unit="?"')), "--fs")


def test_damage(tmp_path):
    assert_survives_damage(write(tmp_path, leads({"II": COUNTS})), 600)
