"""Pf = 1e-6 to a 10 % coefficient of variation on the pier network, beside OpenTURNS' subsets.

    python benchmarks/rare_failure.py [SEEDS]

Both sample the same map from standard normals. The scatter between seeds is the true precision.
"""

import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import openturns as ot
from scipy import optimize

import bnbridge as bb

PIER = bb.load(Path(__file__).parent.parent / "networks/pier-scour.json")


def slim_pier(diameter):
    column = bb.CircularSection(
        diameter=diameter, bars=18, bar_diameter=0.0254, cover=0.06, fc=24.5, fy=412
    )
    check = column.limit_state(axial="P", moments=("M_long", "M_trans"), fc="fc", fy="fy")
    return PIER.define(slim=check)


def ours(network, seed, cov=0.1):
    result = bb.failure_probability(network, "slim > 1", cov=cov, rng=seed)
    return result.probability, result.evaluations, result.cov


def peer(network, seed, size):
    space = network.space(["slim"])

    def margin(points):
        return 1 - np.clip(space.evaluate(np.asarray(points)).values["slim"], 0, 1e9)[:, None]

    function = ot.PythonFunction(space.dimension, 1, func_sample=margin)
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(space.dimension)))
    ot.RandomGenerator.SetSeed(seed)
    algorithm = ot.SubsetSampling(ot.ThresholdEvent(output, ot.Less(), 0))
    algorithm.setConditionalProbability(0.1)
    algorithm.setBlockSize(size // 10)
    algorithm.setMaximumOuterSampling(10)
    algorithm.run()
    result = algorithm.getResult()
    evaluations = algorithm.getStepsNumber() * size
    return result.getProbabilityEstimate(), evaluations, result.getCoefficientOfVariation()


def report(title, estimate, seeds, truth):
    start = time.process_time()
    chances, evaluations, claimed = np.transpose([estimate(seed) for seed in range(seeds)])
    print(
        f"{title:28} ratio {chances.mean() / truth:.2f}, CoV claimed {claimed.mean():.3f} and "
        f"seen {chances.std(ddof=1) / truth:.3f}, {evaluations.mean():7,.0f} evaluations, "
        f"{(time.process_time() - start) / seeds:.2f} CPU s",
        flush=True,
    )


def main(seeds):
    diameter = optimize.brentq(
        lambda d: np.log(ours(slim_pier(d), 0)[0] / 1e-6), 0.5, 1.2, xtol=1e-3
    )
    network = slim_pier(diameter)
    truth = ours(network, 0, cov=0.01)[0]
    print(f"A column of {diameter:.3f} m has Pf = {truth:.2e}")
    report("bnbridge", lambda seed: ours(network, seed), seeds, truth)
    for size in (5000, 15_000):
        report(f"OpenTURNS, {size:,} a level", lambda s, n=size: peer(network, s, n), seeds, truth)
    for budget in (100_000, 1_000_000):
        tracemalloc.start()
        bb.failure_probability(network, "slim > 1", cov=1e-4, max_evaluations=budget, rng=0)
        print(f"Peak memory at {budget:,}: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
