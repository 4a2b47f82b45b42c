"""The rhythm labels, in one table that readers, tasks, reports and the review page all follow.

A new label is one more row. It goes at the end, since the order of `afx.LABELS` is public.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Label:
    """A rhythm label, with the ways in which it is written and drawn."""

    name: str
    title: str
    """What a reader sees, as it stands within a sentence."""
    colour: str
    """Its colour in figures. Those so far are Okabe and Ito's, which suit colour-blind readers."""
    review_colour: str
    """Its colour on the review page, where it bears white text and orange means possible AF."""
    spellings: tuple[str, ...] = ()
    """What else a label table may call it, in lower case."""
    wfdb_notes: tuple[str, ...] = ()
    """Its rhythm notes in WFDB annotation files. `afx detect` writes the first. A note that stands
    in two rows belongs to the later one."""
    is_episode: bool = False
    """Whether the review page stops at its stretches, and counts them as episodes."""


_SINUS = ("n", "nsr", "sr", "sinus", "sinus rhythm", "normal sinus rhythm")
_AF = ("a", "afib", "a-fib", "atrial fibrillation")
_FLUTTER = ("afl", "atrial flutter")
# The notes for other rhythms in PhysioNet's databases.
_OTHER = (
    *("(AB", "(ASYS", "(AT", "(B", "(B3", "(BI", "(BII", "(HGEA", "(IVR", "(P", "(PAT", "(PM"),
    *("(PREX", "(SAB", "(SBR", "(SVTA", "(T", "(VER", "(VF", "(VFIB", "(VFL", "(VT"),
)

LABEL_TABLE = (
    Label("normal", "normal", "#009e73", "#007a59", _SINUS, ("(N", "(NSR")),
    Label("af", "AF", "#d55e00", "#c24a00", _AF, ("(AFIB", "(AF"), is_episode=True),
    Label("flutter", "flutter", "#e69f00", "#a23b8f", _FLUTTER, ("(AFL",), is_episode=True),
    Label("junctional", "junctional", "#cc79a7", "#5b4bb5", ("j",), ("(J", "(NOD")),
    Label("other", "other", "#0072b2", "#0072b2", ("o",), ("(OTHER", *_OTHER)),
    Label("noisy", "noisy", "#333333", "#8a8f96", ("~", "noise"), ("(NOISE",)),
)

LABELS = tuple(label.name for label in LABEL_TABLE)
"""The rhythms that a stretch of a record may be labelled with."""
LABEL_BY_NAME = {label.name: label for label in LABEL_TABLE}
MAIN_LABELS = ("af", "normal", "other", "noisy")
"""The labels that a detection can have, in the order of their keys on the review page."""
NAMED_ARRHYTHMIAS = tuple(name for name in LABELS if name not in MAIN_LABELS)
"""The rhythms that count as `other` wherever they are not a class of their own."""
