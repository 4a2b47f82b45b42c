from dataclasses import dataclass, replace

import numpy as np

import afx
from afx_plugins.augmenters.by_chance import ByChance, Chance

# No detector reports two beats closer than this.
_REFRACTORY_S = 0.2


@dataclass(frozen=True, kw_only=True)
class BeatErrors(ByChance):
    """Drops annotated beats and adds false ones, as a poor beat detector does.

    The signal stays as it is, so only methods that read the annotated beats notice.
    """

    missed: Chance = 0.01
    """The share of beats that are dropped."""
    added: Chance = 0.01
    """The share of intervals that get a false beat, where there is room for one."""

    def vary(self, record: afx.Record, rng: np.random.Generator) -> afx.Record:
        beats_s = record.beats_s
        if beats_s is None or len(beats_s) < 2:
            return record
        room_s = np.diff(beats_s) - 2 * _REFRACTORY_S
        false_s = beats_s[:-1] + _REFRACTORY_S + room_s * rng.random(len(room_s))
        is_added = (rng.random(len(room_s)) < self.added) & (room_s > 0)
        is_kept = rng.random(len(beats_s)) >= self.missed
        return replace(record, beats_s=np.sort(np.append(beats_s[is_kept], false_s[is_added])))
