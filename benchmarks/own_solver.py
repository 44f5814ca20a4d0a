"""Pf from 1,000 runs of a P-Δ column against 20 million direct ones, plain and widened."""

import warnings

import numpy as np
from scipy import stats

import bnbridge as bb

INPUTS = {
    "P": stats.norm(4000, 400),
    "H": stats.gumbel_r(150, 30),
    "EI": stats.lognorm(0.15, scale=7e5),
}
HEIGHT, LIMIT, SEEDS = 12.0, 7000, 10


def column(runs):
    """The base moment, or NaN where the column buckles."""
    left = 1 - runs["P"] * HEIGHT**2 / (3 * runs["EI"])
    return {"moment": np.where(left > 0, runs["H"] * HEIGHT / left, np.nan)}


generator, failures = np.random.default_rng(0), 0
for _ in range(20):
    draws = {name: each.rvs(10**6, random_state=generator) for name, each in INPUTS.items()}
    failures += np.count_nonzero(~(column(draws)["moment"] <= LIMIT))
truth = failures / 2e7
print(f"Direct: Pf = {truth:.2e} from {failures:,} failures")
warnings.simplefilter("ignore", bb.FailedRunsWarning)
for widen in (1, 1.5, 2):
    ratios = []
    for seed in range(SEEDS):
        simulation = bb.simulate(column, INPUTS, widen=widen, vectorised=True, rng=seed)
        found = bb.failure_probability(simulation.fit(), f"moment > {LIMIT}", rng=seed)
        ratios.append(found.probability / truth)
    low, middle, high = np.percentile(ratios, [0, 50, 100])
    print(f"widen={widen}: network / direct is {middle:.2f} ({low:.2f} to {high:.2f})")
