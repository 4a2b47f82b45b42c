import numpy as np

import afx
from tests.signals import SMALL, simulated


def test_records_are_changed_and_their_subjects_are_still_known(run):
    options = {"subjects": 3, "duration_s": 30}
    altered = afx.create("dataset", "altered", options=options, by={"polarity": {}})
    assert np.array_equal(altered.load(altered.entries()[1]).signal, -simulated(1).signal)
    call = ("experiment=cosen", *SMALL, "evaluation=cross_dataset")
    assert "trained on 3 of the 3 tested subjects" in str(run(*call, test_dataset=altered))
