"""The arcs of a network, checked and put in order."""

from collections.abc import Iterable, Mapping, Sequence

import networkx as nx

from bnbridge.errors import NetworkError, require_known
from bnbridge.network.nodes import Node


def parent_lists(
    names: Iterable[str], parents: Mapping[str, Sequence[str]], what: str = "node"
) -> dict[str, tuple[str, ...]]:
    """Every node's parents, with parents before children and otherwise in the order of `names`."""
    position = {name: index for index, name in enumerate(names)}
    require_known(what, parents, position)
    lists = dict.fromkeys(position, ()) | {
        child: (given,) if isinstance(given, str) else tuple(given)
        for child, given in parents.items()
    }
    graph = nx.DiGraph()
    graph.add_nodes_from(position)
    for child, given in lists.items():
        require_known(what, given, position)
        if len(set(given)) < len(given):
            raise NetworkError(f"A parent of {child!r} is listed twice. List each one once.")
        graph.add_edges_from((parent, child) for parent in given)
    if not nx.is_directed_acyclic_graph(graph):
        loop = [tail for tail, _ in nx.find_cycle(graph)]
        raise NetworkError(
            f"The arcs form a cycle: {' -> '.join([*loop, loop[0]])}. Remove one of these arcs."
        )
    return {name: lists[name] for name in nx.lexicographical_topological_sort(graph, position.get)}


def dependencies(nodes: Mapping[str, Node]) -> nx.DiGraph:
    """An arc to each node from all that it reads: a companion's residual takes its parents too."""
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    for name, node in nodes.items():
        companions = [each for each in node.inputs if each not in node.causes]
        read = [*node.inputs, *(parent for each in companions for parent in nodes[each].causes)]
        graph.add_edges_from((tail, name) for tail in read)
    return graph
