"""Modules with the habits of published networks."""

import numpy as np
import pytest
import torch
from torch import nn

import afx
from afx.networks.training.resuming import as_tensors
from tests.afx.networks.training.test_signal_networks import Net, network, training

pytestmark = pytest.mark.filterwarnings("error:the saved")


class Softmax(Net):
    def forward(self, x):
        return super().forward(x).softmax(dim=1)


class Sigmoid(Net):
    def forward(self, x):
        return super().forward(x).sigmoid()


class HeadNorm(Net):
    def __init__(self, leads, classes):
        super().__init__(leads, classes)
        self.head = nn.Sequential(nn.BatchNorm1d(4), nn.Linear(4, classes))


class Squeeze(Net):
    def forward(self, x):
        return self.head(self.body(x).mean(dim=2, keepdim=True).squeeze())


class Flat(nn.Sequential):
    def __init__(self, leads, classes):
        super().__init__(nn.Flatten(), nn.Linear(20 * leads, classes))


class Lazy(nn.Sequential):
    def __init__(self, classes):
        super().__init__(nn.Flatten(), nn.LazyLinear(classes))


class Attending(Net):
    def __init__(self, leads, classes):
        super().__init__(leads, classes)
        layer = nn.TransformerEncoderLayer(4, 2, 8, batch_first=True)
        self.encoder = nn.TransformerEncoder(layer, 1)

    def forward(self, x):
        return self.head(self.encoder(self.body(x).transpose(1, 2)).mean(dim=1))


def table_of(*signals):
    lengths = np.array([len(signal) for signal in signals])
    series = afx.Sequences(np.concatenate(signals), lengths.cumsum() - lengths, lengths.cumsum())
    return afx.Table.of({"x": series})


@pytest.mark.parametrize("target", [Softmax, Sigmoid])
def test_final_probabilities_train_and_predict_as_the_network_without_them(target):
    given, plain, soft = training(), network(), network(target=target)
    expected, state = plain.predict(plain.fit(given), given.table), soft.fit(given)
    assert expected.max() > 0.95
    assert soft.predict(state, given.table) == pytest.approx(expected, abs=0.01)
    saved, graph = soft.export(state)
    assert saved.predict(graph, given.table) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("validation_share", [0, 0.2])
@pytest.mark.parametrize("target", [HeadNorm, Squeeze])
def test_a_last_batch_of_one_row_stops_nothing(target, validation_share):
    given, classifier = training(rows=65), network(target=target, validation_share=validation_share)
    state = classifier.fit(given)
    found = classifier.predict(state, given.table)
    assert np.median(found[np.arange(65), given.labels]) > 0.85
    assert classifier.predict(state, given.table.take([3])) == pytest.approx(found[[3]], abs=1e-5)


@pytest.mark.parametrize(
    ("target", "options"), [(Squeeze, {}), (Flat, {"window_s": 2}), (Lazy, {}), (Attending, {})]
)
def test_it_is_saved_as_a_graph_for_any_rows(target, options):
    classifier = network(target=target, epochs=1, **options)
    state = classifier.fit(training())
    saved, graph = classifier.export(state)
    for table in (training().table, table_of(np.random.default_rng(0).normal(size=(90, 2)))):
        expected = classifier.predict(state, table)
        assert saved.predict(graph, table) == pytest.approx(expected, abs=1e-5)


def test_a_network_for_one_length_judges_a_longer_row_by_windows():
    with pytest.raises(afx.AfxError, match=r"cut to it by classifier\.window"):
        network(target=Flat).fit(training())
    flat = network(target=Flat, window_s=2, epochs=1)
    state, own = flat.fit(training()), Flat(2, 2)
    own.load_state_dict(as_tensors(state["weights"]))
    signal = np.random.default_rng(0).normal(size=(50, 2)).astype(np.float32)
    windows = torch.tensor(np.stack([signal[start : start + 20].T for start in (0, 15, 30)]))
    expected = own(windows).mean(dim=0).softmax(0).detach().numpy()
    found = flat.predict(state, table_of(signal[:18], signal))
    assert found[1] == pytest.approx(expected, abs=1e-6)
    with pytest.raises(afx.AfxError, match="trained on a length of 20 samples"):
        flat.predict(state, table_of(signal[:9]))


def test_each_epoch_cuts_new_windows_and_predictions_see_all():
    seen = []

    class Watching(Net):
        def forward(self, x):
            seen.extend(x[:, 0].tolist())
            return super().forward(x)

    ramps = table_of(*[np.column_stack([100 * row + np.arange(40)] * 2) for row in range(4)])
    classifier = network(target=Watching, window_s=1, validation_share=0, epochs=20)
    state = classifier.fit(
        afx.Training(ramps, np.arange(4) % 2, np.arange(4), ("rest", "af"), steps_per_s={"x": 10})
    )
    windows = np.array(seen[-80:])
    assert np.array_equal(windows, windows[:, :1] + np.arange(10))
    assert 20 < len(set(windows[:, 0] % 100)) <= 31
    classifier.predict(state, ramps)
    assert len(seen[-1]) == 40
