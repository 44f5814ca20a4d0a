"""Where a network's nodes stand in a picture, with causes before their effects."""

from itertools import pairwise
from statistics import fmean

import networkx as nx

from bnbridge.network import Network


def layers(network: Network, *, most: int = 7) -> list[list[str]]:
    """At most `most` layers of nodes. No cause lies in a later layer than its effect."""
    graph = nx.DiGraph((tail, head) for head, tails in network.parents.items() for tail in tails)
    graph.add_nodes_from(network.nodes)
    depth = _depths(network, graph)
    found = [[n for n in network.nodes if depth[n] == k] for k in sorted(set(depth.values()))]
    for before, names in pairwise(found):  # a crowded layer hands its roots to the one before
        for name in [name for name in names if not graph.pred[name]]:
            if len(names) > max(len(before) + 1, 5):
                names.remove(name)
                before.append(name)
    _untangle(found, graph)
    while len(found) > most:  # a long chain runs on sideways
        at = min(range(len(found) - 1), key=lambda k: len(found[k]) + len(found[k + 1]))
        found[at : at + 2] = [_joined(found[at], found[at + 1], graph)]
    return found


def layout(network: Network, *, widest: int = 7) -> dict[str, tuple[float, int]]:
    """A place (across, row) for each node, with a wide layer folded into several rows."""
    rows: list[list[str]] = []
    for names in layers(network):
        count = -(-len(names) // widest)
        size = -(-len(names) // count)
        rows += [names[start : start + size] for start in range(0, len(names), size)]
    across = max(map(len, rows))
    return {
        name: ((place - (len(names) - 1) / 2) * min(across / len(names), 2), row)
        for row, names in enumerate(rows)
        for place, name in enumerate(names)
    }


def _joined(first: list[str], second: list[str], graph: nx.DiGraph) -> list[str]:
    """Two layers as one, in which each node follows its causes as closely as it can."""
    back = nx.DiGraph()
    back.add_nodes_from(second + first)
    back.add_edges_from(
        [(head, tail) for head in back for tail in graph.pred[head] if tail in back]
    )
    return list(nx.dfs_postorder_nodes(back))


def _depths(network: Network, graph: nx.DiGraph) -> dict[str, int]:
    """A node stands just before its effects, or if it has none, just after its causes.

    Responses that share their causes share a layer.
    """
    fitted = {name for name, node in network.nodes.items() if node.kind not in ("root", "derived")}
    depth: dict[str, int] = {}

    def step(tail: str, head: str) -> int:
        return not ({tail, head} <= fitted and set(graph.pred[tail]) <= set(graph.pred[head]))

    def earliest(head: str) -> int:
        return max((depth[tail] + step(tail, head) for tail in graph.pred[head]), default=0)

    for name in network.nodes:
        depth[name] = earliest(name)
    asides = [name for name in graph if not graph.succ[name] and name not in fitted]
    for name in reversed(list(network.nodes)):
        heads = [head for head in graph.succ[name] if head not in asides] or graph.succ[name]
        depth[name] = min((depth[head] - step(name, head) for head in heads), default=depth[name])
    return depth | {name: earliest(name) for name in asides}


def _untangle(found: list[list[str]], graph: nx.DiGraph) -> None:
    """Move each node towards the mean place of its neighbours. Equals keep their order."""
    for near, sweep in ((graph.succ, found[::-1]), (graph.pred, found)):
        for names in sweep:
            place = {n: k - (len(each) - 1) / 2 for each in found for k, n in enumerate(each)}
            if len(names) <= 8 and not graph.subgraph(names).number_of_edges():
                names.sort(key=lambda name: fmean(place[n] for n in near[name] or [name]))
