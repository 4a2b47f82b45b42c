"""The rhythm label of a twelve-lead record, from its diagnoses in SNOMED CT."""

from collections.abc import Iterable

# As the PhysioNet/CinC Challenges of 2020 and 2021 use them. The first label that applies wins.
_CODES = {
    "af": {164889003, 426749004, 282825002, 314208002, 195080001},
    "flutter": {164890007},
    "junctional": {29320008, 426664006, 426648003},
    "other": {
        *(426177001, 426627000, 427084000),  # bradycardia, tachycardia
        *(284470004, 63593006, 251173003, 251164006),  # premature supraventricular beats
        *(251170000, 251168009),  # the same, blocked or in bigeminy
        *(427172004, 17338001, 164884008, 11157007, 251180001),  # premature ventricular beats
        *(251182009, 13640000),  # the same, paired or fused
        *(251187003, 426995002, 75532003),  # escape beats
        *(270492004, 164947007, 195042002, 54016002, 27885002, 233917008),  # AV block
        *(426183003, 204384007, 50799005),  # more kinds of AV block, AV dissociation
        *(5609005, 65778007, 60423000, 74615001),  # sinus arrest, block or dysfunction
        *(106068003, 233892002, 195101003, 17366009),  # atrial rhythms, wandering pacemaker
        *(426761007, 713422000, 67198005, 251166008, 233897008),  # supraventricular tachycardias
        *(164895002, 425856008, 164896001, 111288001),  # ventricular tachyarrhythmias
        *(49260003, 61277005, 81898007),  # slower ventricular rhythms
        *(10370003, 251268003, 251266004),  # pacing
    },
    "normal": {426783006, 427393009},
}


def snomed_label(codes: Iterable[int]) -> str:
    """Finds the rhythm label that a record's SNOMED CT codes stand for.

    AF comes before flutter, and flutter before junctional rhythm. Sinus rhythm is normal unless
    ectopy, block, pacing or another rate or rhythm is also coded.

    Args:
        codes: All of the record's codes. Those that say nothing of the rhythm are passed over.

    Returns:
        One of `afx.LABELS`. It is `other` if no code names a rhythm.
    """
    given = set(codes)
    return next((label for label, own in _CODES.items() if own & given), "other")
