import numpy as np

import afx


def lazy(values):
    return afx.FileSamples(len(values), lambda start, stop: values[start:stop])


def test_numpy_takes_samples_that_are_still_in_their_file():
    values = np.array([0.5, np.nan, -1.0])
    np.testing.assert_array_equal(np.asarray(lazy(values)), values)
    assert np.asarray(lazy(values), np.float32).dtype == np.float32
    np.array(lazy(values))[0] = 9
    assert values[0] == 0.5


def test_numpy_takes_a_computed_lead():
    two = afx.Record(signal=lazy(np.array([3.0, 5.0])), fs=250, lead="II")
    record = afx.Record(signal=lazy(np.array([1.0, 2.0])), fs=250, lead="I", other_leads=(two,))
    three = afx.with_leads(record, ["III"])
    assert np.asarray(three.signal).tolist() == [2.0, 3.0]
