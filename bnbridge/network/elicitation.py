"""Networks built by hand, from margins and rank correlations."""

from collections.abc import Mapping, Sequence

import numpy as np

from bnbridge.arrays import Array, floats
from bnbridge.errors import NetworkError, require_known
from bnbridge.network.gaussian import GaussianCore, gaussian_node
from bnbridge.network.graph import parent_lists
from bnbridge.network.margins import as_margin
from bnbridge.network.nodes import Node, Root


def nodes_from_rank_correlations(
    margins: Mapping[str, object],
    parents: Mapping[str, Sequence[str]],
    correlations: Mapping[str, Sequence[float]],
) -> list[Node]:
    """The nodes of `Network.from_rank_correlations`."""
    require_known("margin for", correlations, margins)
    nodes: list[Node] = []
    core = GaussianCore()
    for name, given in parent_lists(margins, parents, "margin for").items():
        margin = as_margin(margins[name], name)
        ranks = _ranks(name, given, correlations.get(name, ()))
        if given:
            nodes.append(gaussian_node(name, margin, given, ranks, core.correlation(given)))
        else:
            nodes.append(Root(name, margin))
        core.offer(nodes[-1])
    return nodes


def _ranks(name: str, parents: Sequence[str], given: Sequence[float]) -> Array:
    ranks = np.atleast_1d(floats(given))
    if ranks.shape != (len(parents),):
        raise NetworkError(
            f"{name!r} has {len(parents)} parents and {ranks.size} correlations. "
            "Give one correlation for each parent, in the same order."
        )
    for parent, rank in zip(parents, ranks, strict=True):
        if not abs(rank) <= 1:
            raise NetworkError(
                f"The rank correlation of {name!r} with {parent!r} is {rank:g}, outside its "
                "attainable range. Give a value from -1 to 1."
            )
    return ranks
