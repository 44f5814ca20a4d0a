"""The probability that a limit state is reached."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bnbridge.arrays import Seed
from bnbridge.errors import InputError, require_known
from bnbridge.network import Queries
from bnbridge.network.formula import Formula, FormulaMargin
from bnbridge.network.network import as_function
from bnbridge.network.nodes import Derived
from bnbridge.network.particles import draw_particles
from bnbridge.reliability.precision import binomial_interval
from bnbridge.reliability.result import FailureProbability

_BATCH = 2**15


def failure_probability(
    network: Queries,
    failure: str | Callable[[pd.DataFrame], Any],
    *,
    method: str = "auto",
    cov: float = 0.05,
    max_evaluations: int = 200_000,
    rng: Seed = None,
) -> FailureProbability:
    """The probability of `failure` under the network's evidence.

    `failure` is a condition such as ``"utilisation > 1"``, or a formula or a function of a
    DataFrame that fails where it is at most 0. Sampling stops at a coefficient of variation of
    `cov`, or at `max_evaluations`.
    """
    require_known("method", [method], ["auto", "monte-carlo"])
    if cov <= 0 or max_evaluations < 1:
        raise InputError("cov and max_evaluations must be positive.")
    function = as_function(failure, list(network.network.nodes), "the limit state")
    margin = Derived(
        "the limit state", FormulaMargin(function) if isinstance(function, Formula) else function
    )
    space, generator = network.space(margin.inputs), np.random.default_rng(rng)
    failures = trials = 0.0
    evaluations = 0
    while evaluations < max_evaluations and failures * cov**2 <= 1 - failures / max(trials, 1):
        size = min(_BATCH, max_evaluations - evaluations)
        if space.weighted:
            particles = draw_particles(space, size, generator)
            kept = particles.weights > 0
            points, weights = particles.points[kept], particles.weights[kept]
            effective = particles.effective_size
        else:
            points = generator.standard_normal((size, space.dimension))
            weights, effective = np.full(size, 1 / size), size
        failed = margin.compute(space.evaluate(points).values, len(points)) <= 0
        failures += effective * (1.0 if failed.all() else float(weights @ failed))
        trials += effective
        evaluations += len(points)
    interval = binomial_interval(failures, trials)
    return FailureProbability(
        probability=failures / trials if failures else interval[1],
        interval=interval,
        method="monte-carlo",
        evaluations=evaluations,
        is_upper_bound=not failures,
        basis=network.network.basis,
        notes=network.beyond_data,
    )
