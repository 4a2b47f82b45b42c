"""The losses of a run's fits, epoch by epoch."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from afx.reports.style import BLUE, RED, figure

_ACROSS, _MOST_FITS = 3, 24


def loss_curves(losses: Mapping[str, Mapping[int, float]]) -> Figure:
    """A panel for each fit. The losses are named as in `fold0.validation_loss`."""
    fits = list(dict.fromkeys(name.rpartition(".")[0] for name in losses))[:_MOST_FITS]
    across, down = min(_ACROSS, len(fits)), -(-len(fits) // _ACROSS)
    with figure(0.6 + 3.2 * across, 2.5 * down) as page:
        for place, fit in enumerate(fits):
            axes = page.add_subplot(down, across, place + 1)
            for name, by_epoch in losses.items():
                own, _, curve = name.rpartition(".")
                if own == fit:
                    colour = RED if curve.startswith("validation") else BLUE
                    axes.plot(list(by_epoch), list(by_epoch.values()), ".-", c=colour, label=curve)
            axes.set(title=fit, xlabel="Epoch")
            axes.locator_params(axis="x", integer=True)
            axes.legend()
    return page
