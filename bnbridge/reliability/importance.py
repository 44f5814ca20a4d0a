"""Adaptive importance sampling, and the automatic choice among the sampling methods.

Two searches that miss in different ways look for the failure regions. A small subset simulation
follows the margin downhill, and finds narrow regions. Widely scattered points ignore the margin's
slope, and find regions behind a jump, a plateau or a misleading gradient. A mixture is fitted to
what they find and improved by cross-entropy steps (Kurtz and Song, 2013). The estimate comes from
fresh, independent points alone, so that its error is known.
"""

from dataclasses import dataclass, field

import numpy as np

from bnbridge.arrays import Array, normal_quantile
from bnbridge.network.sequential import effective_size
from bnbridge.reliability.mixture import Mixture, fit_mixture
from bnbridge.reliability.monte_carlo import KEPT, monte_carlo
from bnbridge.reliability.problem import BATCH, FLOOR, Estimate, Points, Problem
from bnbridge.reliability.subset import Descent, descend, move, subset_simulation

_SMALLEST_BUDGET = 1500
_COOLING_STEPS = 14


def automatic(problem: Problem, cov: float) -> Estimate:
    """Count where that is cheap; else importance sampling, or subsets where no mixture fits."""
    return importance_sampling(problem, cov, may_switch=True)


def importance_sampling(problem: Problem, cov: float, *, may_switch: bool = False) -> Estimate:
    """Search, adapt and sample until the coefficient of variation is `cov`.

    Where most points fail, or there are too few evaluations to adapt, it counts instead.
    """
    if problem.remaining < _SMALLEST_BUDGET:
        return monte_carlo(problem, cov)
    descent = descend(problem, _effort(problem, cov))
    countable = descent.estimate * cov**2 * min(8000, problem.remaining) > 1 - descent.estimate
    if descent.estimate > 0.5 or (countable and may_switch):
        return monte_carlo(problem, cov)
    return _from_descent(problem, cov, descent, may_switch=may_switch)


def _effort(problem: Problem, cov: float) -> int:
    """The points in each level of the search."""
    wanted = max(np.clip(40 / cov, 400, 2000), 10 * problem.dimension)
    return int(max(min(wanted, problem.remaining / 30), 100))


def _from_descent(problem: Problem, cov: float, descent: Descent, *, may_switch: bool) -> Estimate:
    effort = len(descent.points)
    found = [descent.points[descent.points.failed], _scatter(problem, descent, 2 * effort)]
    if not (found := [each for each in found if len(each)]):
        if descent.bound <= FLOOR or problem.remaining < _SMALLEST_BUDGET:
            return Estimate.bound("subset", descent.bound)
        return (subset_simulation if descent.levels > 1 else monte_carlo)(problem, cov)
    seeds = Points.joined(found)
    weights = np.concatenate([np.full(len(each), len(each) ** -0.5) for each in found])
    mixture = fit_mixture(seeds.u, weights, len(seeds) / 4 + 1, problem.rng)
    subset_cost = 30 * descent.levels**2.2 if may_switch and descent.estimate else np.inf
    if estimate := sample_adaptively(problem, cov, mixture, 2 * effort, dearest=subset_cost):
        return estimate
    if problem.remaining >= _SMALLEST_BUDGET:
        return subset_simulation(problem, cov)
    return Estimate.bound("subset", descent.probability * 10)


def _scatter(problem: Problem, descent: Descent, size: int) -> Points:
    """Failures among points of a widened normal, each cooled towards its own region's centre."""
    beta = -float(normal_quantile(max(descent.estimate or descent.bound, FLOOR)))
    size = max(min(size, problem.remaining // 4), 1)
    if not problem.remaining:
        return descent.points[:0]
    spreads = np.linspace(0.75, 1.25, size)[:, None] * max(beta / 1.8, 1.4)
    points = problem.evaluate(spreads * problem.rng.standard_normal((size, problem.dimension)))
    points = points[problem.rng.permutation(np.flatnonzero(points.failed))[: size // 10 + 1]]
    stride = 0.5
    for step in range(_COOLING_STEPS):
        if not 0 < 2 * len(points) < problem.remaining:
            break
        if step % 2:
            points, accepted = move(problem, points, np.full(problem.dimension, stride), 0)
            stride = min(stride * np.exp(accepted - 0.4), 1)
        else:  # coordinates that do not matter are put right at a stroke
            renewed = problem.rng.random(points.u.shape) < 0.3
            points, _ = move(problem, points, renewed.astype(float), 0)
    return points


@dataclass
class _Tally:
    """The importance weights of the points from one mixture."""

    size: int = 0
    total: float = 0.0
    squares: float = 0.0
    largest: float = 0.0
    failures: list[Points] = field(default_factory=list)
    weights: list[Array] = field(default_factory=list)

    def sample(self, problem: Problem, mixture: Mixture, size: int) -> None:
        points = problem.evaluate(mixture.draw(size, problem.rng))
        failures = points[points.failed]
        weights = np.exp(np.maximum(failures.log_density - mixture.log_density(failures.u), -300))
        self.size += size
        self.total += float(weights.sum())
        self.squares += float(weights @ weights)
        if sum(map(len, self.weights)) < KEPT or weights.max(initial=0) > 3 * self.largest:
            self.failures.append(failures)
            self.weights.append(weights)
        self.largest = float(weights.max(initial=self.largest))

    @property
    def count(self) -> float:
        """The effective number of failures."""
        return self.total**2 / self.squares if self.total else 0.0

    @property
    def cost(self) -> float:
        """The points that would give a coefficient of variation of 1."""
        return max(self.size / self.count - 1, 0.0) if self.total else np.inf

    def estimate(self, shared_cov: float) -> Estimate | None:
        if not self.total:
            return None
        cov = float(np.sqrt(self.cost / self.size + shared_cov**2))
        failures, weights = Points.joined(self.failures), np.concatenate(self.weights)
        mean = self.total / self.size
        return Estimate.scattered("importance", mean, cov, self.count, failures, weights)


def sample_adaptively(
    problem: Problem, cov: float, mixture: Mixture, size: int, *, dearest: float = np.inf
) -> Estimate | None:
    """Improve `mixture` in rounds of `size` points or more, then sample from it.

    Gives None if nothing fails, or if the best mixture's cost is above `dearest`.
    """
    target = max(cov**2 - problem.evidence_cov**2, cov**2 / 4)
    adapting_until = problem.evaluations + 0.4 * problem.remaining
    rounds: list[_Tally] = []
    tally, batch, settled = _Tally(), size, False
    while problem.remaining:
        tally.sample(problem, mixture, min(batch, problem.remaining, BATCH))
        mean, may_adapt = tally.total / tally.size, problem.evaluations < adapting_until
        if len(rounds) >= 2 and 0 < mean < FLOOR / (1e4 if tally.count < 10 else 3):
            return Estimate.bound("importance", FLOOR)
        if not settled or tally.largest > 0.1 * tally.total:  # or one weight dwarfs the rest
            if may_adapt:
                rounds.append(tally)
                mixture = _improved(rounds, problem.rng) or mixture
                wanted = 40 + 3 * problem.dimension
                settled = len(rounds) >= 2 and tally.count > wanted
                if len(rounds) >= 2 and not settled:
                    size = min(int(1.5 * size), BATCH)
                tally, batch = _Tally(), size
                continue
            if not settled and min(each.cost for each in [*rounds[-2:], tally]) > dearest:
                return None
            settled = True
        if tally.cost <= target * tally.size:
            break
        batch = int(np.clip(1.1 * tally.cost / target - tally.size, size // 2 + 1, BATCH))
    return tally.estimate(problem.evidence_cov)


def _improved(rounds: list[_Tally], rng: np.random.Generator) -> Mixture | None:
    """The mixture fitted to the failures of the last rounds, each as far as it can be trusted."""
    del rounds[:-4]
    if not (useful := [each for each in rounds if each.total]):
        return None
    u = np.concatenate([points.u for each in useful for points in each.failures])
    weights = np.concatenate([np.concatenate(t.weights) * t.count / t.size for t in useful])
    # Tempering spreads the weight until there are enough points to fit, and keeps lesser regions.
    logs, wanted = np.log(weights), min(len(u) / 3, 30 + 2 * u.shape[1])
    while effective_size(logs) < wanted:
        logs *= 0.85
    weights = np.exp(logs - logs.max())
    return mixture_for(u, weights, rng)


def mixture_for(u: Array, weights: Array, rng: np.random.Generator) -> Mixture:
    """The mixture fitted to weighted failures, of which only so many are needed."""

    limit = weights.sum() / max(2000, 40 * u.shape[1])  # lighter points are thinned, unbiasedly
    rows = weights > limit * rng.random(len(u))
    weights = np.maximum(weights[rows], limit)
    return fit_mixture(u[rows], weights, effective_size(np.log(weights)), rng)
