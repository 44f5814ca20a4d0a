"""Whether an action stays within what the network was fitted on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bnbridge.arrays import floats
from bnbridge.decisions.actions import Action
from bnbridge.decisions.future import Future
from bnbridge.decisions.sampling import Sample
from bnbridge.decisions.sections import SIZES
from bnbridge.network import Network

_NOTABLE = 0.1
_MOST_ROWS = 3000


@dataclass(frozen=True)
class Reach:
    """`share` of an action's failures read a fitted response beyond the range of its runs."""

    share: float | None
    needs_runs: bool
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def reach(
    network: Network, actions: Sequence[Action], futures: Sequence[Future], sample: Sample
) -> list[Reach]:
    """For each of `actions`, of which the first is to do nothing."""
    found = [_outside(network, future, sample, k) for k, future in enumerate(futures)]
    reaches = []
    for action, future, (share, by_node) in zip(actions, futures, found, strict=True):
        warnings = [
            f"{action.name!r} takes {name!r} beyond the runs ({network.ranges[name][0]:.4g} to "
            f"{network.ranges[name][1]:.4g}) in {years:.0%} of the years and {failures:.0%} of the "
            "failures. Its result is an extrapolation, and needs new runs."
            for name, (years, failures) in by_node.items()
            if name in _moved(action, future)
            and max(years, failures) > _NOTABLE + max(found[0][1].get(name, (0, 0)))
        ]
        notes = []
        if resized := (action.jacket or set(action.section) & set(SIZES)) and future.fitted_causes:
            notes.append(
                f"{action.name!r} changes the section's strength only. What its size does to the "
                "stiffness, the weight and the flow is not in the network, and needs new runs."
            )
        if share and share > _NOTABLE and not warnings:
            notes.append(f"With {action.name!r}, {share:.0%} of Pf lies beyond the runs.")
        notes += [
            f"{action.name!r} changes {name!r}, on which failure does not depend in this network."
            for name in action.changes
            if name not in future.nodes
        ]
        reaches.append(Reach(share, bool(warnings or resized), tuple(warnings), tuple(notes)))
    return reaches


def _moved(action: Action, future: Future) -> set[str]:
    """The nodes that the action changes, and all that follow from them."""
    moved = set(action.changes)
    for name, node in future.nodes.items():
        if moved.intersection(node.inputs):
            moved.add(name)
    return moved


def _outside(
    network: Network, future: Future, sample: Sample, k: int
) -> tuple[float | None, dict[str, tuple[float, float]]]:
    """The share of failures beyond the runs; and by node, the share of years and of failures."""
    if not (names := [name for name in future.fitted_causes if name in network.ranges]):
        return None, {}
    rows = slice(None, None, len(sample.weights) // _MOST_ROWS + 1)
    state = future.state(sample.at(rows))
    low, high = floats([network.ranges[name] for name in names]).T[:, :, None]
    values = floats([state[name] for name in names])
    outside = (values < low) | (values > high)
    years, failures = (
        each / (each.sum() or 1)
        for each in (sample.weights[rows], sample.weights[rows] * sample.happened[k, rows])
    )
    shares = np.column_stack([outside @ years, outside @ failures]).tolist()
    return float(outside.any(axis=0) @ failures), dict(zip(names, map(tuple, shares), strict=True))
