from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.special import softmax

import afx
from afx.data.table import TableBuilder
from afx.networks import series as pieces

torch = pytest.importorskip("torch")
stretches = pytest.importorskip("afx.networks.training.stretches")

CLASSES = ("normal", "af")


def table_of(records, continuous_from=0):
    """Each record is (steps, start, stop)."""
    builder = TableBuilder()
    for steps, *span in records:
        builder.append({"s": afx.Sequences(steps, *map(np.asarray, span), continuous_from)})
    return builder.build()


def episodes(lengths, seed=0):
    """A row for each step. One step tells its class 66 % of the time; its neighbours tell more."""
    rng = np.random.default_rng(seed)
    labels = [(np.arange(n) // 100 + number) % 2 for number, n in enumerate(lengths)]
    table = table_of(
        (rng.normal(0.8 * own)[:, None], np.arange(len(own)), np.arange(len(own)) + 1)
        for own in labels
    )
    subjects = np.repeat(np.arange(len(lengths)), lengths)
    return afx.Training(table, np.concatenate(labels), subjects, CLASSES)


def tcn(**options):
    return afx.create("classifier", "tcn", **{"width": 8, "dilations": [1, 2, 4, 8], **options})


def test_it_learns_from_context_on_strips_and_long_records_together():
    lengths, logged = [1000] * 4 + [20, 25, 30] * 10, []
    labeller = tcn(epochs=4, stretch=128, stretches_per_epoch=320, learning_rate=0.02)
    state = labeller.fit(replace(episodes(lengths), log=lambda *entry: logged.append(entry[0])))
    new = episodes(lengths, seed=1)
    assert (labeller.predict(state, new.table).argmax(axis=1) == new.labels).mean() > 0.88
    assert logged.count("validation_loss") == 4


@pytest.mark.parametrize("front", [[], [3, 4]])
def test_pieces_give_what_the_whole_series_gives(front, monkeypatch):
    monkeypatch.setattr(pieces, "_PIECE_STEPS", 16)
    monkeypatch.setattr(pieces, "_PIECE_MARGINS", 1)
    rng, labeller = np.random.default_rng(0), tcn(front=front, epochs=1, validation_share=0)
    state, stride = labeller.fit(episodes([50, 70])), labeller.stride
    network = labeller.network(1, 2)
    network.load_state_dict({name: torch.tensor(held) for name, held in state["weights"].items()})
    records, expected = [], []
    for length in (701, 1, 30, 30, 29, 256):
        steps, start = rng.normal(size=(length, 1)), np.sort(rng.integers(length, size=12))
        stop = np.where(np.arange(12) % 2, start + 1, rng.integers(start, length) + 1)
        records.append((steps, start, stop))
        whole = torch.tensor(np.pad(steps, ((0, -length % stride), (0, 0)))).float()
        logits = network(whole[None])[0].detach().numpy()
        for own in map(np.arange, start, stop):
            expected.append(softmax(logits[np.unique(own // stride)].mean(axis=0)))
    table, some = table_of(records), rng.permutation(72)[:9]
    assert labeller.predict(state, table) == pytest.approx(np.array(expected), abs=2e-6)
    assert labeller.predict(state, table.take(some)) == pytest.approx(
        np.array(expected)[some], abs=2e-6
    )


def test_packed_segments_are_not_context():
    labeller = tcn(epochs=1)
    state, steps = labeller.fit(episodes([50, 70])), np.random.default_rng(0).normal(size=(20, 1))
    alone = labeller.predict(state, table_of([(steps[:10], [0], [10])]))
    packed, joined = (
        labeller.predict(state, table_of([(steps, [0, 10], [10, 20])], origin))[:1]
        for origin in (None, 0)
    )
    assert packed == pytest.approx(alone, abs=1e-6)
    assert joined != pytest.approx(alone, abs=1e-4)


def test_rows_without_steps_get_the_prior_and_teach_nothing():
    strip, none = (np.ones((9, 1)), [0], [9]), (np.empty((0, 1)), [0], [0])
    table = table_of([none, strip, strip, none, strip, strip, none])
    rows = afx.Training(table, np.array([1, 0, 0, 1, 0, 1, 1]), np.arange(7), CLASSES)
    labeller = tcn(epochs=1, validation_share=0)
    state = labeller.fit(rows)
    assert labeller.predict(state, table)[[0, 3, 6]].tolist() == [[0.75, 0.25]] * 3
    assert labeller.predict(state, table.take(np.array([6]))).tolist() == [[0.75, 0.25]]
    with pytest.raises(afx.AfxError, match="are empty"):
        labeller.fit(rows.take(np.array([0, 3])))


@pytest.mark.parametrize(("power", "share"), [(0, 1 / 21), (0.5, 1 / 2), (1, 20 / 21)])
def test_subjects_are_drawn_by_a_power_of_their_length(power, share):
    series = stretches.LabelledSeries(episodes([4000] + [10] * 20), power)
    drawn = series.draw(5000, 64, np.random.default_rng(0))
    assert (drawn.start < 4000).mean() == pytest.approx(share, abs=0.02)


def test_a_stretch_holds_one_record_and_the_loss_only_the_training_rows():
    """Each step holds its own place, from 1, so that a batch tells where it came from."""
    edges = np.array([0, 3, 4, 30, 31, 40, 90, 100])
    table = table_of(
        (np.arange(1.0, 101)[:, None] + 100 * record, edges[:-1], edges[1:]) for record in range(3)
    )
    rng = np.random.default_rng(0)
    kept = rng.permutation(21)[:12]
    rows = afx.Training(table, np.arange(21), np.arange(21) // 7, CLASSES).take(kept)
    row_of_step = np.repeat(np.arange(21), np.tile(np.diff(edges), 3))
    series = stretches.LabelledSeries(rows, 0.5)
    batch = series.batch(series.draw(200, 25, rng), stride=1)
    for number, places in enumerate(batch.steps[:, :, 0].numpy().astype(int) - 1):
        assert places[0] // 100 == places[-1] // 100 == (places[0] + 24) // 100
        labelled = np.where(np.isin(row_of_step[places], kept), row_of_step[places], -1)
        found, own = np.full(25, -1), batch.stretch == number
        for first, stop, label, weight in zip(*(field[own] for field in batch[2:]), strict=True):
            found[first:stop] = label
            assert weight == pytest.approx((labelled == int(label)).sum() / (labelled >= 0).sum())
        assert found.tolist() == labelled.tolist()


def test_without_validation_one_subject_is_enough_and_every_epoch_runs():
    logged = []
    rows = replace(episodes([300]), log=lambda *entry: logged.append(entry[0]))
    tcn(epochs=3, patience=1, validation_share=0).fit(rows)
    assert logged == ["loss"] * 3
    with pytest.raises(afx.AfxError, match="not finite"):
        tcn(epochs=4, learning_rate=1e30, validation_share=0).fit(rows)


def test_a_network_of_the_wrong_stride_is_told():
    @dataclass(frozen=True, kw_only=True)
    class Wrong(afx.SequenceLabeller):
        reach, stride = 0, 2

        def network(self, inputs, classes):
            return torch.nn.Linear(inputs, classes)

    with pytest.raises(afx.AfxError, match=r"into \(\d+, 25, classes\); it gave"):
        Wrong().fit(episodes([50, 50]))
