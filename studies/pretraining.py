"""Trains the weights of `classifier.weights=shipped`: `python -m studies.pretraining`.

Users' runs repeat only with the same weights, so new ones must ship under a new name.
"""

from afx.networks.weights import SHIPPED_WEIGHTS, find_weights, write_weights
from studies import ledger

_OF_TWELVE = "[I,II,V1,V5]"
# Each database's leads, and its copies. Those of few people or of much time get fewer copies.
_DATABASES = {
    "cinc2017": (None, 4),
    "ptbxl": (_OF_TWELVE, 1),
    "cinc2020": (_OF_TWELVE, 2),
    "ludb": (_OF_TWELVE, 1),
    "mitdb": ("[0,1]", 0.5),
    "cpsc2021": ("[0,1]", 0.5),
    "svdb": ("[0,1]", 0.5),
    "afpdb": ("[0,1]", 0.25),
    "aftdb": ("[0,1]", 0.5),
}


def pretrained(without: str | None = None) -> ledger.Measured:
    """The run that trains `resnet` on all the databases, or on all but one and tests it there."""
    parts = {name: it for name, it in _DATABASES.items() if name != without}
    leads = ",".join(f"{name}:{{lead:{own}}}" for name, (own, _) in parts.items() if own)
    copies = ",".join(f"{name}:{count}" for name, (_, count) in parts.items())
    return ledger.run(
        f"experiment=resnet dataset=combined dataset.parts=[{','.join(parts)}] "
        f"++dataset.options={{{leads}}} augment.copies={{{copies}}} augment.most_hours=null "
        f"classifier.epochs=24 evaluation=cross_dataset test_dataset={without or 'synthetic'}"
    )


if __name__ == "__main__":
    write_weights(find_weights(f"runs:/{pretrained().run_id}"), SHIPPED_WEIGHTS)
