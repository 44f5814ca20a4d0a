"""Pf = 1e-6 to a 10 % coefficient of variation on the pier network, beside OpenTURNS' subsets.

Both sample the same map from standard normals. The scatter between seeds is the true precision.
"""

from pathlib import Path

import numpy as np
import openturns as ot
from contest import Contest
from scipy import optimize

import bnbridge as bb

PIER = bb.load(Path(__file__).parents[2] / "networks/pier-scour.json")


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


def contests(seeds=20):
    diameter = optimize.brentq(
        lambda d: np.log(ours(slim_pier(d), 0)[0] / 1e-6), 0.5, 1.2, xtol=1e-3
    )
    network = slim_pier(diameter)
    truth = ours(network, 0, cov=0.01)[0]
    mine = np.transpose([ours(network, seed) for seed in range(1, 1 + seeds)])
    other = np.transpose([peer(network, seed, 15_000) for seed in range(seeds)])  # it claims 10 %
    scatter = [chances.std(ddof=1) / truth for chances, *_ in (mine, other)]
    gap = abs(mine[0].mean() / other[0].mean() - 1)
    agreement = "means within {:.0%}; true CoV {:.2f} and {:.2f}".format(gap, *scatter)
    costs, work = (mine[1].mean(), other[1].mean()), "Pf of 1e-6 to a 10 % CoV"
    yield Contest(work, "OpenTURNS", *costs, 2, agreement, gap < 0.15, "evaluations")
