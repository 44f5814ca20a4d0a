"""Fitting a trend node: where to cut it into pieces, each piece's trend, and the gate."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import ndimage, optimize, special

from bnbridge.arrays import (
    Array,
    Columns,
    Indices,
    floats,
    normal_log_mass,
    normal_log_pdf,
    normal_quantile,
)
from bnbridge.network.empirical import empirical_margin
from bnbridge.network.influence import influence
from bnbridge.network.margins import Margin, Parametric, Tabulated
from bnbridge.network.selection import Candidates
from bnbridge.network.surface import Surface
from bnbridge.network.trend import Piece, TrendNode, Walls, spread_from

_FEWEST_IN_A_PIECE = 4
_REFINEMENTS = 3
_TYPICAL = 4.0  # the scale's predictor on an average row, well inside softplus's linear part


def fit_trend(
    name: str,
    margin: Margin,
    parents: Sequence[str],
    columns: Columns,
    *,
    cuts: Sequence[float] = (),
    logarithmic: bool = False,
) -> TrendNode:
    """The node with a piece between each two `cuts`, and one for each cut that is an atom.

    A `logarithmic` trend works on the logarithm of the distance from the cuts, or from zero.
    """
    values, atoms = columns[name], margin.atoms if isinstance(margin, Tabulated) else floats([])
    if logarithmic and not len(cuts):
        cuts = [0.0]
    pieces: list[Piece | float] = []
    classes = np.zeros(len(values), np.intp)
    for low, high in pairwise([-np.inf, *cuts, np.inf]):
        if np.any(rows := (values > low) & (values < high)):
            classes[rows] = len(pieces)
            among = {parent: columns[parent][rows] for parent in parents}
            pieces.append(
                _fit_piece(values[rows], among, _walls(values[rows], low, high, logarithmic))
            )
        if high in atoms and np.any(rows := values == high):
            classes[rows] = len(pieces)
            pieces.append(float(high))
    if len(pieces) == 1:
        return TrendNode(name, margin, tuple(parents), tuple(pieces))
    gate, thresholds = _fit_gate(classes, {parent: columns[parent] for parent in parents})
    return TrendNode(name, margin, tuple(parents), tuple(pieces), gate, thresholds)


def cuts_of(node: TrendNode) -> tuple[list[float], bool]:
    """The `cuts` and `logarithmic` that a node was fitted with."""
    walls = [piece.walls for piece in node.pieces if isinstance(piece, Piece)]
    atoms = [piece for piece in node.pieces if not isinstance(piece, Piece)]
    cuts = sorted({*atoms, *(end for each in walls for end in each.ends if np.isfinite(end))})
    scale = np.max(np.abs(node.margin.value(floats([-2, 2]))[:, None] - floats(cuts or [0])))
    return cuts, bool(cuts) and any(each.softness > scale / 2 for each in walls)


def valley(values: Array) -> float | None:
    """A level that parts two clear modes, if there is one. Zero is preferred, for signed maxima."""
    ordered = np.unique(values)
    if len(ordered) < 10 * _FEWEST_IN_A_PIECE:
        return None
    ends = ordered[[_FEWEST_IN_A_PIECE - 1, -_FEWEST_IN_A_PIECE]]
    counts, edges = np.histogram(ordered, int(np.clip(np.sqrt(len(ordered)), 10, 60)), tuple(ends))
    around = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
    depth = np.where(counts < around / 2, (around - counts) / np.sqrt(around + counts + 1), 0)
    gaps, at_zero = np.diff(ordered), int(np.searchsorted(ordered, 0)) - 1
    if ends[0] < 0 < ends[1] and not np.any(ordered == 0):
        sides = gaps[max(at_zero - 20, 0) : at_zero], gaps[at_zero + 1 : at_zero + 21]
        if gaps[at_zero] > 8 * min(map(np.median, sides)):
            return 0.0
    contrast = gaps / ndimage.median_filter(gaps, 7, mode="mirror")
    contrast[: _FEWEST_IN_A_PIECE - 1] = contrast[1 - _FEWEST_IN_A_PIECE :] = 0
    wide = int(np.argmax(gaps * (contrast > 25)))
    if contrast[wide] > 25 and gaps[wide] > 0.3 * np.std(ordered):
        low, high = ordered[wide : wide + 2]
    elif depth.max() > 4.5:
        deep = np.flatnonzero(depth > 0.9 * depth.max())
        low, high = edges[deep[0]], edges[deep[-1] + 1]
    else:
        return None
    width = edges[1] - edges[0]
    if low - width < 0 < high + width and not np.any(ordered == 0) and ends[0] < 0 < ends[1]:
        return 0.0
    after = np.searchsorted(ordered, (low + high) / 2)
    return float(ordered[after - 1 : after + 1].mean())


def _walls(values: Array, low: float, high: float, logarithmic: bool) -> Walls:
    if np.isinf(low) and np.isinf(high):
        return Walls()
    distance = np.minimum(values - low, high - values)
    softness = 2 * distance.max() if logarithmic else np.quantile(distance, 0.1) / 4
    lower, upper = (float(end) if np.isfinite(end) else None for end in (low, high))
    return Walls(lower, upper, float(softness))


def _fit_piece(values: Array, parents: Columns, walls: Walls) -> Piece:
    """Weighted least squares for the location and a gamma model for the scale, in turn."""
    target, size = walls.release(values), len(values)
    parents = _telling(target, parents)
    shapes = Candidates.over(parents, size, degree=13)
    gentle = Candidates.over(parents, size, degree=3)
    spread = np.ones(size)
    smallest = 1e-7 * (np.std(target) or np.abs(target).max() or 1)
    for _ in range(3):
        chosen, coefficients = shapes.regress(target, spread**-2)
        residuals = _left_out(
            shapes.values[chosen] / spread, target - coefficients @ shapes.values[chosen]
        )
        scale = _fit_scale(gentle, np.abs(residuals) + smallest)
        spread = np.broadcast_to(spread_from(scale(parents)), size)
        if len(scale.terms) == 1:
            break
    predictor = np.broadcast_to(scale(parents), size)
    location = coefficients @ shapes.values[chosen]
    for _ in range(_REFINEMENTS):
        steps = influence((target - location) / spread)
        moved = location + spread * (steps.centre + steps.location)
        chosen, coefficients = shapes.regress(moved, spread**-2)
        location = coefficients @ shapes.values[chosen]
        steps = influence((target - location) / spread)
        scale = _scale_step(gentle, predictor, steps.scale)
        predictor = np.broadcast_to(scale(parents), size)
        spread = spread_from(predictor)
    residuals = _left_out(shapes.values[chosen] / spread, target - location)
    scale = _flattened(scale, predictor, residuals)
    standard = residuals / spread_from(gentle.predict(scale))
    if len(np.unique(np.round(standard / smallest))) < max(30, size / 4):
        residual: Margin = Parametric(
            "norm", (0.0, float(np.sqrt(np.mean(standard**2)) + smallest))
        )
    else:
        # What little is left of a nearly exact response is misfit, whose extremes do not grow.
        steepest = 0.0 if np.std(residuals) < 0.1 * np.std(target) else 0.5
        residual = empirical_margin(standard, tails=True, atoms=False, steepest=steepest)
    return Piece(shapes.surface(chosen, coefficients), scale, residual, walls)


def _telling(target: Array, parents: Columns) -> Columns:
    """Of many parents, those that show in a first rough fit, so that they get a close look."""
    if len(parents) <= 4:
        return parents
    rough, weights = Candidates.over(parents, len(target), degree=2), np.ones(len(target))
    location = rough.surface(*rough.regress(target, weights))
    sizes = np.abs(target - rough.predict(location))
    names = {*location.inputs, *rough.surface(*rough.regress(sizes, weights)).inputs}

    # Weaker ones show once the strong ones are fitted well.
    close = Candidates.over({n: parents[n] for n in parents if n in names}, len(target), degree=13)
    left = target - close.predict(close.surface(*close.regress(target, weights)))
    spread = spread_from(close.predict(_fit_scale(close, np.abs(left) + 1e-300)))
    for each in (left / spread, np.abs(left) / spread):
        names |= {*rough.surface(*rough.regress(each, weights)).inputs}
    return {name: values for name, values in parents.items() if name in names}


def _flattened(scale: Surface, predictor: Array, residuals: Array) -> Surface:
    """The scale, raised until residuals dealt to other rows are no larger than they were.

    Misfit at a kink can lie where the scale is small. In the network it would meet a large scale,
    and give values that no run came near.
    """
    for lift in (0, *2.0 ** np.arange(-1, 9)):
        spread = spread_from(predictor + lift)
        if np.mean(spread**2) * np.mean((residuals / spread) ** 2) <= 1.3 * np.mean(residuals**2):
            break
    return replace(scale, coefficients=scale.coefficients + lift * np.eye(len(scale.terms))[0])


def _left_out(design: Array, residuals: Array) -> Array:
    """Each residual as it would be had its run not been fitted, which is what a new run sees."""
    leverage = np.sum(np.linalg.qr(design.T)[0] ** 2, axis=1)
    return floats(residuals / (1 - np.minimum(leverage, 0.5)))


def _fit_scale(candidates: Candidates, sizes: Array) -> Surface:
    sizes = sizes * _TYPICAL / sizes.mean()
    predictor = np.full(len(sizes), _TYPICAL)
    for _ in range(6):
        before = spread_from(predictor)
        scale = _scale_step(candidates, predictor, np.minimum(sizes / before, 8) - 1)
        predictor = candidates.predict(scale)
        if len(scale.terms) == 1 or np.mean(np.abs(spread_from(predictor) / before - 1)) < 0.02:
            break
    return scale


def _scale_step(candidates: Candidates, predictor: Array, steps: Array) -> Surface:
    """One round of reweighted least squares, for runs that ask for these relative `steps`."""
    lever = np.maximum(special.expit(predictor), 1e-3) / spread_from(predictor)
    return candidates.surface(*candidates.regress(predictor + steps / lever, lever**2))


def _fit_gate(classes: Indices, parents: Columns) -> tuple[Surface, tuple[float, ...]]:
    """An ordered probit, grown one term at a time by the score test."""
    candidates = Candidates.over(parents, len(classes), degree=4)
    shares = np.cumsum(np.bincount(classes))[:-1] / len(classes)
    count, chosen = len(shares), list[int]()
    start = normal_quantile(shares)
    found, loss = _ordered_probit(
        classes, candidates.values[chosen], np.r_[start[0], np.log(np.diff(start))]
    )
    while len(chosen) < 12:
        penalties = candidates.penalties(np.isin(range(len(candidates.terms)), [0, *chosen]))
        low, high = _probit_slopes(
            classes, found[count:] @ candidates.values[chosen], _thresholds(found[:count])
        )[1:]
        weighted = candidates.values * np.abs(low - high)
        basis = np.linalg.qr(weighted[[0, *chosen]].T)[0]
        fresh = np.sum(weighted**2, axis=1) - np.sum((weighted @ basis) ** 2, axis=1)
        promise = (candidates.values @ (low - high)) ** 2 / (fresh + 1) - penalties
        promise[[0, *chosen]] = -np.inf
        trials = [
            (*_ordered_probit(classes, candidates.values[[*chosen, k]], np.r_[found, 0]), int(k))
            for k in np.argsort(-promise)[:2]
            if promise[k] > -penalties[k] / 2
        ]
        gains = [2 * (loss - after) - penalties[k] for _, after, k in trials]
        if not gains or max(gains) <= 0:
            break
        found, loss, best = trials[int(np.argmax(gains))]
        chosen.append(best)
    gate = candidates.surface([0, *chosen], np.r_[0, found[count:]])
    return gate, tuple(_thresholds(found[:count]).tolist())


def _thresholds(parameters: Array) -> Array:
    return floats(np.cumsum(np.r_[parameters[0], np.exp(np.minimum(parameters[1:], 10))]))


def _probit_slopes(classes: Indices, gate: Array, thresholds: Array) -> tuple[Array, Array, Array]:
    """Each run's log probability, and its density ratios at the lower and the upper threshold."""
    edges = np.r_[-np.inf, thresholds, np.inf]
    low, high = (np.clip(edges[classes + k] - gate, -900 + k, 899 + k) for k in (0, 1))
    log_mass = np.maximum(normal_log_mass(low, high), -1e6)
    return log_mass, *(
        np.exp(np.minimum(normal_log_pdf(end) - log_mass, 10)) for end in (low, high)
    )  # type: ignore[return-value]


def _ordered_probit(classes: Indices, design: Array, start: Array) -> tuple[Array, float]:
    """The likeliest thresholds and coefficients. A weak prior keeps a perfect split finite."""
    count = len(start) - len(design)

    def loss(parameters: Array) -> tuple[float, Array]:
        coefficients = parameters[count:]
        log_mass, low, high = _probit_slopes(
            classes, coefficients @ design, _thresholds(parameters[:count])
        )
        by_threshold = np.bincount(classes, low)[1:] - np.bincount(classes, high)[:-1]
        chain = (
            np.cumsum(by_threshold[::-1])[::-1]
            * np.r_[1, np.exp(np.minimum(parameters[1:count], 10))]
        )
        prior = 1e-4 * coefficients
        return float(prior @ coefficients / 2 - log_mass.sum()), np.r_[
            chain, design @ (high - low) + prior
        ]

    found = optimize.minimize(loss, start, jac=True, method="BFGS", options={"gtol": 1e-3})
    return floats(found.x), float(found.fun)
