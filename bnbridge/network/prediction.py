"""Many rows of evidence at once."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import interpolate
from scipy.stats import qmc

from bnbridge.arrays import LARGEST_SCORE, Array, Columns, chunks, floats, normal_quantile
from bnbridge.errors import BeyondDataWarning, InputError, require_known
from bnbridge.network.findings import resolve
from bnbridge.network.gaussian import GaussianCore, expected_values
from bnbridge.network.margins import Margin
from bnbridge.network.nodes import RandomNode, State
from bnbridge.network.posterior import Posterior
from bnbridge.network.table import numeric_columns

if TYPE_CHECKING:
    from bnbridge.network.network import Network

_DRAWS = 1024


def predict(network: "Network", rows: pd.DataFrame) -> pd.DataFrame:
    """The conditional means of the nodes that are not columns of `rows`."""
    table = pd.DataFrame(rows)
    require_known("node", table.columns, network.nodes)
    seen = numeric_columns(table)
    wanted = [name for name in network.nodes if name not in seen]
    if not len(table) or not seen:
        return pd.DataFrame(network.mean()[wanted].to_dict(), index=table.index, columns=wanted)
    _check(network, seen, table.index)

    means = _gaussian_means(network, seen, wanted)
    if rest := [name for name in wanted if name not in means]:
        if is_upstream(network, seen):
            means |= _forward_means(network, seen, rest)
        else:
            means |= _row_by_row(network, seen, rest, table.index)
    return pd.DataFrame(means, index=table.index, columns=wanted)


def is_upstream(network: "Network", seen: Columns) -> bool:
    """Whether every parent of a seen node is seen too, so that nothing has to be updated."""
    return all(parent in seen for name in seen for parent in network.nodes[name].inputs)


def draw_forward(network: "Network", seen: Columns, normals: Array) -> dict[str, Array]:
    """Every node on each row of `seen`, once for each row of `normals` (a column for each node)."""
    count, draws = len(next(iter(seen.values()))), len(normals)
    state = State(network.nodes, count * draws)
    for (name, node), normal in zip(network.nodes.items(), normals.T, strict=True):
        if not isinstance(node, RandomNode):
            continue
        law, innovation = node.given(state), np.tile(normal, count)
        if name in seen:
            state.known[name] = np.repeat(seen[name], draws)
            state.drawn[name] = law.margin.score(state.known[name])
        else:
            state.drawn[name] = law.link.score(innovation)
            state.known[name] = law.margin.value(state.drawn[name])
    return {name: values.reshape(count, draws) for name, values in state.items()}


def _check(network: "Network", seen: Columns, index: pd.Index) -> None:
    for name, values in seen.items():
        node = network.nodes[name]
        suspect = {int(values.argmin()), int(values.argmax())}
        if isinstance(node, RandomNode) and node.margin.discrete:
            suspect.add(int(node.margin.is_atom(values).argmin()))
        for row in suspect:
            try:
                resolve(network, {name: [float(values[row])]})
            except InputError as error:
                raise type(error)(f"Row {index[row]}: {error}") from None
        least, most = network.ranges.get(name, (-np.inf, np.inf))
        if count := np.count_nonzero((values < least) | (values > most)):
            warnings.warn(
                f"{name!r} lies beyond the runs ({least:.6g} to {most:.6g}) in {count:,} rows. "
                "Their answers are extrapolations.",
                BeyondDataWarning,
                stacklevel=4,
            )


def _gaussian_means(network: "Network", seen: Columns, wanted: list[str]) -> dict[str, Array]:
    """The means that linear algebra gives. An atom counts at its middle rank, as in UNINET."""
    core = GaussianCore(network.nodes.values())
    if not all(name in core for name in seen):
        return {}
    margins = {n: node.margin for n, node in network.nodes.items() if isinstance(node, RandomNode)}
    free = [name for name in wanted if name in core]
    update = core.given(list(seen), np.zeros(len(seen)), free)
    surprise = update.surprise(np.stack([margins[name].score(seen[name]) for name in seen]))
    if np.any(np.abs(surprise) >= LARGEST_SCORE):
        return {}  # row by row, the contradiction is found and named
    return {
        name: _expected(margins[name], centres, spread)
        for name, centres, spread in zip(free, update.gain @ surprise, update.spread, strict=True)
    }


def _expected(margin: Margin, centres: Array, spread: float) -> Array:
    """The mean is a smooth function of the score's centre, so a short table of it serves."""
    knots = int(np.ptp(centres) / min(spread / 4, 0.25)) + 8
    if knots >= len(centres) or np.ptp(centres) == 0:
        return np.concatenate(
            [expected_values(margin, centres[rows], spread) for rows in chunks(len(centres), 4096)]
        )
    grid = np.linspace(centres.min(), centres.max(), knots)
    return floats(interpolate.CubicSpline(grid, expected_values(margin, grid, spread))(centres))


def _forward_means(network: "Network", seen: Columns, wanted: list[str]) -> dict[str, Array]:
    normals = normal_quantile(qmc.Sobol(len(network.nodes), rng=0).random(_DRAWS) + 2.0**-31)
    count = len(next(iter(seen.values())))
    means = {name: np.empty(count) for name in wanted}
    for rows in chunks(count, 64):
        draws = draw_forward(network, {name: seen[name][rows] for name in seen}, normals)
        for name in wanted:
            means[name][rows] = draws[name].mean(axis=1)
    return means


def _row_by_row(
    network: "Network", seen: Columns, wanted: list[str], index: pd.Index
) -> dict[str, Array]:
    means = {name: np.empty(len(index)) for name in wanted}
    for row, title in enumerate(index):
        try:
            findings = resolve(network, {name: [float(seen[name][row])] for name in seen})
            posterior = Posterior(network.nodes, findings, wanted)
            for name in wanted:
                means[name][row] = posterior.mean(name)
        except InputError as error:
            raise type(error)(f"Row {title}: {error}") from None
    return means
