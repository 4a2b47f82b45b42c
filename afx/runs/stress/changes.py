"""The changes of `afx stress`, which are configs in the group `change`."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from pydantic import Field

from afx.errors import one_line


@dataclass(frozen=True, kw_only=True)
class Change:
    """One way of changing records, by an augmenter at several strengths."""

    name: str
    title: str
    augmenter: str
    strengths: Annotated[tuple[float, ...], Field(min_length=1)]
    options: dict[str, Any] = field(default_factory=dict)
    """The augmenter's, in which `${strength}` stands for each strength in turn."""
    unit: str = ""
    alters: Literal["signal", "beats", "both"] = "both"
    """A change to the signal or the annotated beats alone is not tried on a model that does not
    read them."""

    def __post_init__(self) -> None:
        try:
            self.options_at(self.strengths[0])
        except OmegaConfBaseException as error:
            raise ValueError(one_line(error)) from None

    def options_at(self, strength: float) -> dict[str, Any]:
        config = OmegaConf.create({"strength": strength, "options": self.options})
        resolved: Any = OmegaConf.to_container(config, resolve=True)
        return dict(resolved["options"])
