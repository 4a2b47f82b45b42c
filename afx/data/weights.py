"""A network's weights, with what it was trained for and on whom."""

from dataclasses import dataclass

from afx.data.arrays import Array
from afx.data.people import People


@dataclass(frozen=True, eq=False)
class Weights:
    """The weights of a trained torch network, from which another fit can start."""

    arrays: dict[str, Array]
    """Under the names of the module's `state_dict`."""
    classes: tuple[str, ...] | None = None
    people: People | None = None
    """Whom they were trained on; None where that is not known in full."""
