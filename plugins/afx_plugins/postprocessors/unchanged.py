from dataclasses import dataclass

import afx


@dataclass(frozen=True)
class Unchanged:
    """Each segment is called what the classifier finds likeliest."""

    def label(self, state: None, track: afx.Track) -> afx.Calls:
        return afx.Calls.likeliest(track.probabilities)
