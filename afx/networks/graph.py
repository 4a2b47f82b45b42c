"""A network in the ONNX format, run by ONNX Runtime."""

import os
from functools import cache
from typing import Any

from afx.data.arrays import Array
from afx.errors import AfxError, one_line
from afx.networks.onnx_safety import require_self_contained

INPUT_NAMES = ("inputs", "lengths")
NO_EMBEDDING = (
    "the model gives no embedding: that needs a network that ends in one linear layer for each "
    "segment, exported to ONNX by afx 0.3 or later"
)

_FATAL_ONLY = 4


class Graph:
    """A network in the ONNX format, which gives the logits when called with its inputs.

    Bad content raises `ValueError`.
    """

    def __init__(self, content: bytes, threads: int = 1) -> None:
        require_self_contained(content)
        self.content = content
        self._on_threads: dict[int, Graph] = {}
        self._session = _session(content, threads)
        # A network that ignores the lengths is exported without them.
        self._wanted = {given.name for given in self._session.get_inputs()}

    def __call__(self, *inputs: Array) -> Array:
        return self._output(0, inputs)

    def on_threads(self, threads: int) -> "Graph":
        """Returns the same network, to be run on so many threads, or on all that there are."""
        if threads > 1 and threads not in self._on_threads:
            self._on_threads[threads] = Graph(self.content, min(threads, os.cpu_count() or 1))
        return self._on_threads.get(threads, self)

    def embedding(self, *inputs: Array) -> Array:
        """Returns what enters the network's last layer."""
        if len(self._session.get_outputs()) < 2:
            raise AfxError(NO_EMBEDDING)
        return self._output(1, inputs)

    def _output(self, place: int, inputs: tuple[Array, ...]) -> Array:
        named = zip(INPUT_NAMES, inputs, strict=False)
        feed = {name: held for name, held in named if name in self._wanted}
        try:
            output: Array = self._session.run(None, feed)[place]
        except Exception as error:  # ONNX Runtime's errors have no narrower base.
            raise AfxError(
                f"the network fails on inputs of shape {inputs[0].shape}: {one_line(error)}"
            ) from error
        return output

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        """Pickles the content alone, since a session cannot be copied or sent to a worker."""
        return Graph, (self.content,)


def _session(content: bytes, threads: int) -> Any:
    runtime = _runtime()
    options = runtime.SessionOptions()
    options.intra_op_num_threads, options.inter_op_num_threads = threads, 1
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.add_session_config_entry("session.inter_op.allow_spinning", "0")
    # Otherwise content in the runtime's own format would be read as that, unvetted.
    options.add_session_config_entry("session.load_model_format", "ONNX")
    options.enable_mem_pattern = False  # It would keep a plan for every length of strip.
    options.log_severity_level = _FATAL_ONLY  # Errors are raised as well as logged.
    try:
        return runtime.InferenceSession(
            content,
            options,
            providers=["CPUExecutionProvider"],
            enable_fallback=False,
            read_config_from_model=False,
        )
    except Exception as error:
        raise ValueError(f"ONNX Runtime refuses the network: {one_line(error)}") from error


@cache
def _runtime() -> Any:
    # Its official builds send usage data and store a device's ID, unless this is set beforehand.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    # For the builds for Windows that ignore the variable, and for a caller who imported it first.
    onnxruntime.disable_telemetry_events()
    return onnxruntime
