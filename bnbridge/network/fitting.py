"""Fitting a network to a table of runs."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bnbridge.arrays import Array
from bnbridge.errors import InputError, require_known
from bnbridge.network.empirical import empirical_margin, normal_scores
from bnbridge.network.gaussian import GaussianCore, conditional_rank_correlations, gaussian_node
from bnbridge.network.graph import parent_lists
from bnbridge.network.margins import Margin, as_margin
from bnbridge.network.network import Definition, Network, as_function
from bnbridge.network.nodes import Derived, Node, Root
from bnbridge.network.table import numeric_columns

FEWEST_RUNS = 10


def fit(
    runs: pd.DataFrame,
    parents: Mapping[str, Sequence[str]] | None = None,
    *,
    inputs: Sequence[str] | None = None,
    dependence: str | Mapping[str, str] = "gaussian",
    margins: str | Mapping[str, object] = "auto",
    derived: Mapping[str, Definition] | None = None,
    labels: Mapping[str, str] | None = None,
) -> Network:
    """A network with a node for each column of `runs`.

    Give the arcs as ordered `parents` by child, or name the `inputs`. `margins` is "auto"
    (smoothed, with fitted tails), "empirical", or a dict by node of these or of frozen scipy
    distributions. `derived` gives the columns that are exact functions of others.
    """
    columns = numeric_columns(runs)
    if len(runs) < FEWEST_RUNS:
        raise InputError(f"The table has {len(runs)} rows. A network needs {FEWEST_RUNS} or more.")
    functions = {n: as_function(given, list(columns), n) for n, given in (derived or {}).items()}
    if inputs is not None:
        require_known("column", inputs, columns)
        responses = [name for name in columns if name not in inputs and name not in functions]
        parents = {name: [*inputs, *responses[:k]] for k, name in enumerate(responses)}
    arcs = {**(parents or {}), **{name: function.inputs for name, function in functions.items()}}
    scores = {name: normal_scores(values) for name, values in columns.items()}
    nodes: list[Node] = []
    core = GaussianCore()
    for name, given in parent_lists(columns, arcs, "column").items():
        choice = margins if isinstance(margins, str) else margins.get(name, "auto")
        margin = _margin(name, columns[name], choice)
        if name in functions:
            nodes.append(Derived(name, functions[name], margin))
        elif given:
            sample = _correlation([scores[each] for each in (*given, name)])
            among = core.correlation(given) if all(p in core for p in given) else sample[:-1, :-1]
            ranks = conditional_rank_correlations(sample)
            nodes.append(gaussian_node(name, margin, given, ranks, among))
        else:
            nodes.append(Root(name, margin))
        core.offer(nodes[-1])
    read = {name: text for name, text in runs.attrs.get("labels", {}).items() if name in columns}
    return Network(nodes, labels=read | {**(labels or {})}, runs=pd.DataFrame(columns))


def _margin(name: str, values: Array, choice: object) -> Margin:
    if isinstance(choice, str):
        require_known("kind of margin", [choice], ["auto", "empirical"])
        return empirical_margin(values, tails=choice == "auto")
    return as_margin(choice, name)


def _correlation(scores: list[Array]) -> Array:
    centred = np.stack(scores) - np.mean(scores, axis=1, keepdims=True)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-9)
    correlation: Array = unit @ unit.T
    np.fill_diagonal(correlation, 1)
    return correlation
