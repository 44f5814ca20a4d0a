"""A network drawn as its graph, with each node's margin."""

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from bnbridge.network import Network, Queries
from bnbridge.report.display import Display
from bnbridge.report.style import BLUE, GREY, INK, RED, SKY, axes, plain

_WIDTH, _HEIGHT = 0.86, 0.56


def layout(network: Network, *, widest: int = 6) -> dict[str, tuple[float, int]]:
    """A place (across, row) for each node, with causes above their effects.

    Arcs among responses that share their causes do not lengthen the picture.
    """
    graph = network.graph
    fitted = {name for name, kind in graph.nodes(data="kind") if kind not in ("root", "derived")}
    causes = nx.DiGraph(graph)
    causes.remove_edges_from(
        (tail, head)
        for tail, head in graph.edges
        if {tail, head} <= fitted and set(graph.pred[tail]) <= set(graph.pred[head])
    )
    depth = {
        name: k for k, names in enumerate(nx.topological_generations(causes)) for name in names
    }
    for name in graph:  # a root stands just above its first child
        if not graph.pred[name] and graph.succ[name]:
            depth[name] = min(depth[child] for child in graph.succ[name]) - 1
    rows: list[list[str]] = []
    for level in sorted(set(depth.values())):
        names = [name for name in graph if depth[name] == level]
        count = -(-len(names) // widest)
        size = -(-len(names) // count)
        rows += [names[start : start + size] for start in range(0, len(names), size)]
    return {
        name: (place - (len(names) - 1) / 2, row)
        for row, names in enumerate(rows)
        for place, name in enumerate(names)
    }


def plot_network(
    network: Queries, *, display: Display | None = None, ax: Axes | None = None
) -> Axes:
    """Each node as a histogram with its mean, and each arc as wide as its rank correlation."""
    ax, prior = axes(ax), network.network
    display = display or Display(prior.labels)
    places = {name: (x, -float(row)) for name, (x, row) in layout(prior).items()}
    boxes = {name: _draw_node(ax, network, name, at, display) for name, at in places.items()}
    correlation = prior.rank_correlation()
    for tail, head in prior.graph.edges:
        rank = correlation.loc[tail, head]
        level = places[tail][1] == places[head][1]
        arrow = FancyArrowPatch(
            places[tail],
            places[head],
            patchA=boxes[tail],
            patchB=boxes[head],
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={0.45 if level else 0.06}",
            mutation_scale=8,
            color=GREY if abs(rank) < 0.1 else BLUE if rank > 0 else RED,
            alpha=0.2 + 0.55 * abs(rank),
            lw=0.4 + 1.8 * abs(rank),
        )
        ax.add_artist(arrow)
    across, down = np.array(list(places.values())).T
    ax.set(xlim=(across.min() - 0.5, across.max() + 0.5), ylim=(down.min() - 0.6, 0.4))
    ax.set_axis_off()
    return ax


def _draw_node(
    ax: Axes, network: Queries, name: str, at: tuple[float, float], display: Display
) -> FancyBboxPatch:
    left, bottom = at[0] - _WIDTH / 2, at[1] - _HEIGHT / 2
    box = FancyBboxPatch(
        (left, bottom), _WIDTH, _HEIGHT, "round,pad=0,rounding_size=0.04", fc="w", ec=GREY, zorder=2
    )
    ax.add_patch(box)
    low, high = network.posterior.quantile(name, np.array([0.002, 0.998]))
    pad = 1e-6 * (high - low) or max(abs(low), 1)
    shares = np.diff(network.cdf(name, np.linspace(low - pad, high + pad, 26)))
    edges = left + _WIDTH * np.linspace(0.06, 0.94, 26)
    floor = bottom + 0.27 * _HEIGHT
    heights = floor + 0.42 * _HEIGHT * shares / shares.max()
    ax.stairs(heights, edges, baseline=floor, fill=True, color=SKY, zorder=3)
    mean, sd = (
        display.values(name, f(name)) for f in (network.posterior.mean, network.posterior.std)
    )
    caption = f"{mean:.4g} ± {sd:.2g}" if sd < 100 else f"{mean:,.0f} ± {sd:,.0f}"
    for text, height, size, weight in (
        (display.short(name), 0.83, 7.5, "bold"),
        (caption, 0.12, 6.5, "normal"),
    ):
        where = at[0], bottom + height * _HEIGHT
        ax.text(*where, plain(text), size=size, weight=weight, color=INK, ha="center", va="center")
    return box


def plot_correlations(network: Network, *, ax: Axes | None = None) -> Axes:
    """The rank correlation matrix, in per cent."""
    ax, matrix = axes(ax), network.rank_correlation()
    names = [plain(name) for name in matrix.index]
    ax.imshow(matrix, cmap="RdBu", vmin=-1.25, vmax=1.25, interpolation="none")
    for (row, column), rank in np.ndenumerate(matrix.to_numpy()):
        if row != column and abs(rank) >= 0.05 and len(names) <= 30:
            colour = "w" if abs(rank) > 0.75 else INK
            ax.text(column, row, f"{100 * rank:.0f}", size=6.5, c=colour, ha="center", va="center")
    ax.set_xticks(range(len(names)), names, rotation=60, ha="right", rotation_mode="anchor")
    ax.set_yticks(range(len(names)), names)
    ax.grid(False)
    return ax
