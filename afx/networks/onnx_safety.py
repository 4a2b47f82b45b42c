"""Refusing ONNX models that name other files or custom operators, as a saved pipeline's may not.

This reads the few fields that matter by their numbers in onnx.proto. The onnx package knows them
by name, but importing it takes most of a second.
"""

# For each kind of message, the fields that may lead to a tensor or an operator.
_HOLDS = {
    "model": {7: "graph"},
    "graph": {1: "node", 5: "tensor", 15: "sparse tensor"},
    "node": {5: "attribute"},
    "attribute": {
        5: "tensor",
        6: "graph",
        10: "tensor",
        11: "graph",
        22: "sparse tensor",
        23: "sparse tensor",
    },
    "sparse tensor": {1: "tensor", 2: "tensor"},
    "tensor": {},
}
# For each (kind, field), what it stands for and its harmless values.
_LIMITED: dict[tuple[str, int], tuple[str, tuple[object, ...]]] = {
    ("model", 25): ("functions of its own", ()),
    ("node", 7): ("custom operators", (b"", b"ai.onnx")),
    ("tensor", 13): ("weights in other files", ()),
    ("tensor", 14): ("weights in other files", (0,)),
}


def require_self_contained(content: bytes) -> None:
    from google.protobuf.empty_pb2 import Empty
    from google.protobuf.message import DecodeError
    from google.protobuf.unknown_fields import UnknownFieldSet

    waiting = [("model", content)]
    while waiting:
        kind, encoded = waiting.pop()
        try:
            message = Empty.FromString(encoded)
        except (DecodeError, TypeError):
            raise ValueError("the network is not in the ONNX format") from None
        for field in UnknownFieldSet(message):
            if inner := _HOLDS[kind].get(field.field_number):
                waiting.append((inner, field.data))
            elif limit := _LIMITED.get((kind, field.field_number)):
                meaning, harmless = limit
                if field.data not in harmless:
                    raise ValueError(f"the network has {meaning}, which afx does not load")
