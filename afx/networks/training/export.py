"""A torch network as an ONNX graph that has been seen to give the same answers.

It is traced, which takes a fraction of a second and needs no further library. A trace can take one
input's shape or branch for a rule, so the graph is then tried on other sizes.
"""

import io
import warnings
from contextlib import suppress

import numpy as np
import torch

from afx.data.arrays import Array
from afx.errors import AfxError
from afx.networks.graph import INPUT_NAMES, Graph
from afx.networks.input_spec import InputSpec
from afx.networks.rows import apply_layout, pad_batch
from afx.networks.training.transfer import head_of

_OPSET = 17
# As a share of the largest logit, or of 1. Float32 sums in another order differ by far less.
_TOLERANCE = 1e-4


def verified_graph(
    network: torch.nn.Module, input_spec: InputSpec, channels: int, steps: int
) -> Graph:
    """Exports a network to ONNX, and checks that the graph gives the same logits.

    `steps` is a usual length of the sequences, if the network reads any.
    """
    rng = np.random.default_rng(0)
    example, *others = (_inputs(input_spec, channels, own, rng) for own in _trial_lengths(steps))
    graph = Graph(_trace(network, example, input_spec))
    _require_same(graph, network(*map(torch.from_numpy, example)), example)
    for inputs in others:
        try:
            expected = network(*map(torch.from_numpy, inputs))
        except Exception:  # A network may take only one length, or none so short.
            continue
        _require_same(graph, expected, inputs)
    return graph


def _trial_lengths(steps: int) -> list[list[int]]:
    """Lists the row lengths of each batch to try.

    The first batch is traced, so it has much padding to mask.
    """
    return [
        [steps, steps // 4 + 1],
        [steps],
        [steps, steps, steps // 2 + 1, steps, 1],
        [2 * steps + 3, steps + 1, steps],
        [3 * steps + 64],
        [steps // 3 + 1] * 4,
        [1],
    ]


def _inputs(
    input_spec: InputSpec, channels: int, lengths: list[int], rng: np.random.Generator
) -> tuple[Array, ...]:
    if input_spec["scaling"] is not None:
        return (rng.standard_normal((len(lengths), channels), np.float32),)
    sequences = [rng.standard_normal((length, channels)) for length in lengths]
    if input_spec["labelling"] is not None:
        return (pad_batch(sequences, input_spec["labelling"]["stride"]),)
    if layout := input_spec.get("layout"):
        return (apply_layout(pad_batch(sequences), layout),)
    return pad_batch(sequences), np.array(lengths, np.int64)


class _WithEmbedding(torch.nn.Module):
    """A wrapper that gives a network's logits and its embedding.

    The embedding is there only if the last layer got one vector for each row.
    """

    def __init__(self, network: torch.nn.Module, classes: int) -> None:
        super().__init__()
        self.network, self.classes = network, classes

    def forward(self, *inputs: torch.Tensor) -> tuple[torch.Tensor, ...]:
        entering: list[torch.Tensor] = []
        _, head = head_of(self.network, self.classes) or ("", torch.nn.Identity())
        with head.register_forward_pre_hook(lambda _, given: entering.extend(given[:1])):
            logits = self.network(*inputs)
        is_plain = len(entering) == 1 and entering[0].ndim == 2
        return (logits, entering[0].clone()) if is_plain else (logits,)


def _trace(network: torch.nn.Module, example: tuple[Array, ...], input_spec: InputSpec) -> bytes:
    steps_axis = example[0].ndim - 1 if input_spec.get("layout") else 1
    free_axes = {
        name: {0: "rows", steps_axis: "steps"} if held.ndim >= 3 else {0: "rows"}
        for name, held in zip(INPUT_NAMES, example, strict=False)
    }
    # On a failure torch prints the whole trace, by default among the results on stdout.
    with suppress(AttributeError):
        torch._C._jit_set_onnx_log_output_stream("stderr")
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They guess at what the trials then find out.
        torch.onnx.export(
            _WithEmbedding(network, input_spec["classes"]).eval(),
            tuple(map(torch.from_numpy, example)),
            file,  # type: ignore[arg-type]
            input_names=list(free_axes),
            output_names=["logits"],
            dynamic_axes=free_axes,
            opset_version=_OPSET,
            dynamo=False,
        )
    return file.getvalue()


def _require_same(graph: Graph, logits: torch.Tensor, inputs: tuple[Array, ...]) -> None:
    expected, found = logits.numpy(), graph(*inputs)
    allowed = _TOLERANCE * np.abs(expected[np.isfinite(expected)]).max(initial=1)
    if found.shape != expected.shape or not np.allclose(found, expected, 0, allowed, True):
        raise AfxError(
            f"its trace answers otherwise on inputs of shape {inputs[0].shape}; look in `forward` "
            "for `len`, `int` or `if` on a tensor"
        )
