"""The probability that a limit state is reached."""

from dataclasses import replace

import numpy as np

from bnbridge.arrays import Seed
from bnbridge.errors import InputError, require_known
from bnbridge.network import Queries
from bnbridge.reliability import region
from bnbridge.reliability.importance import automatic, importance_sampling
from bnbridge.reliability.monte_carlo import monte_carlo
from bnbridge.reliability.problem import FLOOR, Estimate, Problem
from bnbridge.reliability.result import FailureProbability
from bnbridge.reliability.subset import subset_simulation
from bnbridge.reliability.systems import Failure

_SAMPLERS = {
    "auto": automatic,
    "monte-carlo": monte_carlo,
    "subset": subset_simulation,
    "importance": importance_sampling,
}


def failure_probability(
    network: Queries,
    failure: Failure,
    *,
    method: str = "auto",
    cov: float = 0.05,
    max_evaluations: int = 200_000,
    rng: Seed = None,
) -> FailureProbability:
    """The probability of `failure` under the network's evidence."""
    require_known("method", [method], _SAMPLERS)
    if not (cov > 0 and 1 <= max_evaluations < np.inf):
        raise InputError("cov and max_evaluations must be positive numbers.")
    problem = Problem(network, failure, int(max_evaluations), np.random.default_rng(rng))
    return _described(problem, _SAMPLERS[method](problem, cov), cov)


def _described(problem: Problem, estimate: Estimate, cov: float) -> FailureProbability:
    network = problem.network.network
    runs = network.runs
    notes = [
        *network.notes,
        *problem.network.beyond_data,
        *region.undefined_note(problem, estimate),
    ]
    result = FailureProbability(
        probability=estimate.probability,
        interval=estimate.interval,
        method=estimate.method,
        evaluations=problem.evaluations,
        is_upper_bound=estimate.is_upper_bound,
        basis=network.basis,
        cov=estimate.cov,
        fitted_runs=0 if runs is None else len(runs),
        full_interval=estimate.interval if runs is None else None,
    )
    if estimate.failures is not None and estimate.weights is not None:
        sample = problem, estimate.failures, estimate.weights
        share, extrapolation = region.beyond_data(*sample)
        notes += extrapolation
        importance = region.importance_factors(*sample) if estimate.probability < 1 else {}
        result = replace(
            result, beyond_data=share, importance=importance, parts=region.failed_parts(*sample)
        )
    return replace(result, notes=(*notes, *_outcome_note(estimate, cov)))


def _outcome_note(estimate: Estimate, cov: float) -> list[str]:
    if estimate.cov is None:
        found = f"as likely as {FLOOR:g} " if estimate.probability == FLOOR else ""
        return [f"No failure {found}was found, so the probability is an upper bound."]
    if estimate.probability == 1:
        return [
            "Every point failed. Check the limit state's sign: a formula or a function fails "
            "where it is at most 0, and a condition where it holds."
        ]
    if estimate.cov > 1.05 * cov:
        return [
            f"The coefficient of variation is {estimate.cov:.2g}, short of the {cov:g} asked for. "
            "Raise max_evaluations."
        ]
    return []
