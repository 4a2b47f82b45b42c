import json
import os
import pickle
import shutil
import subprocess
import sys
import zipfile
from dataclasses import dataclass

import numpy as np
import pytest

import afx
from afx.networks.graph import Graph
from afx.pipeline.learning import Pipeline
from afx.pipeline.saving.archive import load_pipeline, save_pipeline
from tests.signals import AF, extract, extractor, simulated

torch, onnx = pytest.importorskip("torch"), pytest.importorskip("onnx")

pytestmark = pytest.mark.filterwarnings("error:the saved")


def rows(shortest=20, longest=40, count=24):
    rng, labels = np.random.default_rng(longest), np.arange(count) % 2
    lengths = rng.integers(shortest, longest + 1, count)
    steps = rng.normal(size=(lengths.sum(), 3)) + np.repeat(labels, lengths)[:, None]
    series = afx.Sequences(steps, lengths.cumsum() - lengths, lengths.cumsum())
    table = afx.Table.of({"x": rng.normal(5 + labels), "rr_series": series})
    return afx.Training(table, labels, np.arange(count), ("normal", "af"))


def saved(classifier, path, training=None):
    fitted = Pipeline(extractor("rr_series"), classifier).fit(training or rows(), {"rr_series": 0})
    save_pipeline(fitted, path)
    return fitted, load_pipeline(path)


def own(forward, weights=3, **members):
    """A user's classifier of sequences, whose network is `forward(linear, x, lengths)`."""

    class Network(torch.nn.Linear):
        def forward(self, x, lengths):
            return forward(super().forward, x, lengths)

    members |= {"reads_sequences": True, "network": lambda *_: Network(weights, 2)}
    return dataclass(frozen=True)(type("Own", (afx.TorchClassifier,), members))(epochs=1)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ann_lm", {}),
        ("rnn", {"front": [4, 4], "dropout": 0.3}),
        ("rnn", {"cell": "gru"}),
        ("rnn", {"front": [4], "readout": "centre"}),
        ("tcn", {"dropout": 0.3}),
        ("tcn", {"front": [4, 4]}),
    ],
)
def test_a_saved_network_predicts_the_same_and_says_what_it_was(name, options, tmp_path):
    network = afx.create("classifier", name, epochs=2, **options)
    fitted, loaded = saved(network, tmp_path / "m.afx")
    for table in (rows(1, 700).table, rows(5, 5, 1).table):
        assert loaded.predict(table) == pytest.approx(fitted.predict(table), abs=1e-5)
    manifest = json.loads(zipfile.ZipFile(tmp_path / "m.afx").read("manifest.json"))
    described = manifest["pipeline"]["classifier"]
    assert described["plugin"] == "exported_network"
    source = described["network"]
    assert afx.create("classifier", source.pop("plugin"), **source) == network


def test_the_second_lstm_of_a_process_takes_any_length_too(tmp_path):
    network, longer = afx.create("classifier", "rnn", epochs=1, hidden=2), rows(20, 40).table
    for _ in range(2):
        fitted, loaded = saved(network, tmp_path / "m.afx", rows(4, 6))
        assert loaded.predict(longer) == pytest.approx(fitted.predict(longer), abs=1e-5)


def test_a_network_for_one_length_opens_without_its_plugin(tmp_path):
    flat, windows = own(lambda linear, x, lengths: linear(x.flatten(1)), 30), rows(10, 10)
    fitted, loaded = saved(flat, tmp_path / "m.afx", windows)
    assert loaded.predict(windows.table) == pytest.approx(fitted.predict(windows.table), abs=1e-6)
    with pytest.raises(afx.AfxError, match=r"fails on inputs of shape \(24, 11, 3\)"):
        loaded.predict(rows(11, 11).table)


def test_a_loaded_model_can_be_saved_again_and_sent_to_a_worker(tmp_path):
    _, loaded = saved(afx.create("classifier", "tcn", epochs=1), tmp_path / "m.afx")
    save_pipeline(loaded, tmp_path / "again.afx")
    assert (tmp_path / "again.afx").read_bytes() == (tmp_path / "m.afx").read_bytes()
    assert b"tcn.py" not in loaded.state["graph"].content
    copy = pickle.loads(pickle.dumps(loaded))
    assert np.array_equal(copy.predict(rows().table), loaded.predict(rows().table))


@pytest.mark.parametrize(
    ("classifier", "told"),
    [
        (own(lambda linear, x, n: linear(x.sum(1) / int(n.max()))), "by a tensor's values"),
        (own(lambda linear, x, n: linear(x.mean(1) * (2 if x.shape[1] < 60 else 1))), "otherwise"),
        (own(lambda linear, x, n: linear(x[torch.arange(len(x)), 0])), "shape"),
        (own(lambda linear, x, n: linear(torch.special.i0(x).mean(1))), "i0"),
        (own(lambda linear, x, n: linear(x.mean(1)), predict=lambda *_: 0), "of its own"),
    ],
)
def test_a_network_that_cannot_be_exported_stays_as_it_is(classifier, told, capfd):
    state = classifier.fit(rows())
    with pytest.warns(UserWarning, match=f"will need the deep extra.*{told}"):
        kept, kept_state = afx.exported(classifier, state)
    assert kept is classifier
    assert kept_state is state
    assert tuple(capfd.readouterr()) == ("", "")


WITHOUT_TORCH = """
import json, sys
class Absent:
    def find_spec(self, name, *_):
        if name in ("torch", "pytorch_lightning", "onnx"):
            raise ModuleNotFoundError(name=name)
sys.meta_path.insert(0, Absent())
import afx, numpy
from afx.pipeline.saving.archive import load_pipeline
assert "onnxruntime" not in sys.modules
beats = afx.Record(None, None, numpy.load("beats.npy"))
print(json.dumps(afx.detect(beats, model="m.afx").segments["p_af"].tolist()))
"""


def test_it_predicts_without_torch_and_leaves_no_trace(tmp_path):
    fitted, _ = saved(afx.create("classifier", "tcn", epochs=1), tmp_path / "m.afx")
    record = afx.Record(None, None, simulated(AF).beats_s)
    np.save(tmp_path / "beats.npy", record.beats_s)
    (home := tmp_path / "home").mkdir()
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("ORT_", "XDG_", "CI"))}
    environment |= {"HOME": str(home), "TMPDIR": str(home)}
    command, calls = [sys.executable, "-c", WITHOUT_TORCH], tmp_path / "calls.txt"
    calls.touch()
    if shutil.which("strace") and not subprocess.run(["strace", "-o", calls, "true"]).returncode:
        command = ["strace", "-fqq", "-o", calls, "-e", "trace=connect,sendto,sendmsg", *command]
    ended = subprocess.run(command, capture_output=True, text=True, env=environment, cwd=tmp_path)
    assert (ended.returncode, ended.stderr) == (0, "")
    expected = fitted.predict(afx.Table.of(extract(record, "rr_series").columns))[:, 1]
    assert json.loads(ended.stdout) == pytest.approx(expected, abs=1e-6)
    assert "AF_INET" not in calls.read_text()
    assert list(home.iterdir()) == []


def model(nodes=(), functions=(), **graph):
    logits = onnx.helper.make_tensor_value_info("logits", onnx.TensorProto.FLOAT, None)
    whole = onnx.helper.make_graph(nodes, "network", [], [logits], **graph)
    opsets = [onnx.helper.make_opsetid("", 17)]
    return onnx.helper.make_model(whole, opset_imports=opsets, ir_version=8, functions=functions)


def unsafe_models():
    node = onnx.helper.make_node
    outside = onnx.TensorProto(name="logits", dims=[1], data_type=1, data_location="EXTERNAL")
    outside.external_data.add(key="location", value="weights.bin")
    sparse = onnx.SparseTensorProto(values=outside)
    inner = model(initializer=[outside]).graph
    yield model(initializer=[outside]), "other files"
    yield model(sparse_initializer=[sparse]), "other files"
    for held in (outside, [outside], sparse, [sparse], inner, [inner]):
        yield model([node("Constant", [], ["logits"], value=held)]), "other files"
    yield model([node("Gelu", [], ["logits"], domain="com.microsoft")]), "custom operators"
    yield model(functions=[onnx.FunctionProto(name="f")]), "functions"
    yield model([node("Abacus", [], ["logits"])]), "refuses"


def test_graphs_that_reach_outside_are_refused(tmp_path):
    np.ones(1, np.float32).tofile(tmp_path / "weights.bin")
    plain = model([onnx.helper.make_node("Constant", [], ["logits"], value_floats=[2.0])])
    assert Graph(plain.SerializeToString())().tolist() == [2.0]
    for unsafe, told in unsafe_models():
        with pytest.raises(ValueError, match=told):
            Graph(unsafe.SerializeToString())


@pytest.mark.parametrize("damage", [lambda graph: graph[:-99], lambda graph: b"", bytes.upper])
def test_a_damaged_graph_is_told_with_its_file(damage, tmp_path):
    saved(afx.create("classifier", "ann_lm", epochs=1), tmp_path / "m.afx")
    with zipfile.ZipFile(tmp_path / "m.afx") as good, zipfile.ZipFile("bad.afx", "w") as bad:
        for name in good.namelist():
            content = good.read(name)
            bad.writestr(name, damage(content) if name.endswith(".onnx") else content)
    with pytest.raises(afx.ReadError, match=r"bad\.afx: cannot be loaded.*ONNX"):
        load_pipeline("bad.afx")
