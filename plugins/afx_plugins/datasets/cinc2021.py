from dataclasses import dataclass, replace

import afx
from afx_plugins.datasets.cinc2020 import Cinc2020


@dataclass(frozen=True, kw_only=True)
class Cinc2021(Cinc2020):
    """PhysioNet/CinC Challenge 2021: the records of cinc2020, and those of Chapman and Ningbo.

    Labels and subjects follow the rules of cinc2020. Ningbo's flutter has no label, since its AF
    is probably in it.
    """

    name = "cinc2021"
    physionet = afx.PhysioNetProject(
        "challenge-2021/1.0.3", r"training/.+\.(hea|mat)", known=("training/",)
    )

    def entries(self) -> list[afx.Entry]:
        # A model that was trained on cinc2020 has seen these people.
        return [
            replace(it, aliases=(*it.aliases, f"cinc2020/{it.subject}")) for it in super().entries()
        ]
