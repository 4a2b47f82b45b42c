"""The option `lead`, which may name several leads."""

from collections.abc import Iterable
from dataclasses import dataclass

import afx


@dataclass(frozen=True, kw_only=True)
class LeadDataset(afx.Dataset):
    lead: str | tuple[str, ...] | None = None
    """A lead's name or its number from 0. A list gives each lead as a record of the same subject.
    By default lead II, else lead I, else the first."""

    def __post_init__(self) -> None:
        if not self.leads or len(set(self.leads)) < len(self.leads):
            raise ValueError("lead must list one or more leads, each once")
        if self.channels and self.lead is not None:
            raise ValueError("give `lead` for leads apart, or `channels` for leads together")

    @property
    def named_channels(self) -> tuple[str, ...]:
        """None until afx has found out what `all` stands for."""
        return () if self.channels == "all" else self.channels

    @property
    def leads(self) -> tuple[str | None, ...]:
        return tuple(self.lead) if isinstance(self.lead, tuple | list) else (self.lead,)

    def lead_of(self, entry: afx.Entry) -> str | None:
        return entry.lead if len(self.leads) > 1 else self.leads[0]

    def has_signal(self, entry: afx.Entry) -> bool:
        return True

    def each_lead(self, recordings: Iterable[afx.Entry]) -> list[afx.Entry]:
        """An entry for each lead. Beats with no signal are the same in every lead: they get one."""
        entries = []
        for entry in recordings:
            if len(self.leads) > 1 and self.has_signal(entry):
                entries += [entry.in_lead(str(lead)) for lead in self.leads]
            else:
                entries.append(entry)
        return entries
