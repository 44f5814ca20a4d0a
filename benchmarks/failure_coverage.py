"""How often the 95 % sampling interval covers the exact answer of a linear Gaussian case.

python benchmarks/failure_coverage.py [REPEATS] [METHOD]
"""

import sys

import numpy as np
from scipy import integrate, optimize, stats

import bnbridge as bb

# Six correlated standard normals. They fail when `demand` passes a threshold.
NAMES = list("abcdef")
NETWORK = bb.Network.from_rank_correlations(
    dict.fromkeys(NAMES, stats.norm()),
    {"b": ["a"], "c": ["b"], "d": ["a"]},
    {"b": [0.6], "c": [0.5], "d": [-0.3]},
).define(demand="a + 2 * b + c - d + e - f", total="b + e")
WEIGHTS = {"demand": [1, 2, 1, -1, 1, -1], "total": [0, 1, 0, 0, 1, 0]}
EVIDENCE = {
    "none": None,
    "a value": ("c", 1.5, 1.5),
    "a value on a sum": ("total", 2.0, 2.0),
    "an interval": ("b", 1.0, 2.0),
    "an upper tail": ("c", 2.0, np.inf),
    "an interval on a sum": ("total", -np.inf, 0.5),
}


def covariance(first, second):
    """From the arcs alone, by multiplying correlations along the paths."""
    ab, bc, ad = 2 * np.sin(np.pi * np.array([0.6, 0.5, -0.3]) / 6)
    matrix = np.zeros((6, 6))
    matrix[0, 1:4], matrix[1, 2:4], matrix[2, 3] = [ab, ab * bc, ad], [bc, ab * ad], ab * bc * ad
    rows = dict(zip(NAMES, np.eye(6), strict=True)) | WEIGHTS
    return rows[first] @ (matrix + matrix.T + np.eye(6)) @ rows[second]


def exact(threshold, evidence):
    """P(demand > threshold | evidence), by quadrature over the node that is seen."""
    if evidence is None:
        return stats.norm.sf(threshold / np.sqrt(covariance("demand", "demand")))
    node, low, high = evidence
    seen = stats.norm(0, np.sqrt(covariance(node, node)))
    slope = covariance("demand", node) / seen.var()
    rest = stats.norm(0, np.sqrt(covariance("demand", "demand") - slope**2 * seen.var()))
    if low == high:
        return rest.sf(threshold - slope * low)
    values = np.linspace(max(low, -12), min(high, 12), 4001)
    joint = integrate.simpson(seen.pdf(values) * rest.sf(threshold - slope * values), x=values)
    return joint / (seen.cdf(high) - seen.cdf(low))


def case(title, probability):
    """The network under that evidence, and the failure that has exactly this probability."""
    evidence, network = EVIDENCE[title], NETWORK
    threshold = optimize.brentq(lambda t: np.log(exact(t, evidence) / probability), 0, 40)
    if evidence:
        node, low, high = evidence
        limits = [bb.above(low)] * (low > -np.inf) + [bb.below(high)] * (high < np.inf)
        network = network.condition({node: low if low == high else limits})
    return network, f"demand > {threshold!r}"


def repeat(title, probability, repeats, method="auto"):
    """How many intervals cover, the mean ratio to the truth, and the median evaluations."""
    network, failure = case(title, probability)
    results = [
        bb.failure_probability(network, failure, method=method, cov=0.1, rng=seed)
        for seed in range(repeats)
    ]
    covered = sum(each.interval[0] <= probability <= each.interval[1] for each in results)
    ratio = np.mean([each.probability for each in results]) / probability
    return covered, ratio, np.median([each.evaluations for each in results])


if __name__ == "__main__":
    repeats = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    print(f"Covered of {repeats}, mean ratio to the truth and evaluations, at 1e-3, 1e-6 and 1e-9")
    for title in EVIDENCE:
        cells = (repeat(title, p, repeats, *sys.argv[2:3]) for p in (1e-3, 1e-6, 1e-9))
        print(f"{title:22}", *("{:6} {:.3f} {:7,.0f}".format(*cell) for cell in cells), flush=True)
