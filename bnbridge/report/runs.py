"""Plots of a simulation's runs."""

import numpy as np
from matplotlib.axes import Axes

from bnbridge.arrays import floats
from bnbridge.errors import require_known
from bnbridge.report.display import Display
from bnbridge.report.style import BLUE, ORANGE, axes, plain
from bnbridge.simulation.result import Simulation

_MOST_POINTS = 3000


def plot_runs(
    simulation: Simulation,
    given: str,
    response: str,
    *,
    display: Display | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A response against the input `given`, with the failed runs marked along the top."""
    require_known("input", [given], simulation.design.margins)
    require_known("response", [response], simulation.runs)
    ax, display = axes(ax), display or Display()
    runs = simulation.finished[:: 1 + len(simulation.runs) // _MOST_POINTS]
    x, y = (display.values(name, floats(runs[name])) for name in (given, response))
    ax.plot(x, y, ".", color=BLUE, ms=3, alpha=0.6, rasterized=True, label="finished")
    if len(failed := display.values(given, floats(simulation.failed[given]))):
        top, place = np.full(len(failed), 0.97), ax.get_xaxis_transform()
        ax.plot(failed, top, "|", color=ORANGE, ms=9, transform=place, label="no result")
    ax.set(xlabel=plain(display.label(given)), ylabel=plain(display.label(response)))
    return ax
