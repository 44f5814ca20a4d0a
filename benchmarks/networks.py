"""CPU time and peak memory of networks, at the usual size and at ten times it."""

import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import bnbridge as bb
from bnbridge.studies.kinds.pier.model import PierModel
from bnbridge.studies.kinds.pier.nodes import RESPONSES

INPUTS = ["W1", "W2", "rain", "fc", "fy"]


def measure(title, work):
    """Time and memory are taken in separate calls, since tracing slows the work."""
    start = time.process_time()
    result = work()
    seconds = time.process_time() - start
    tracemalloc.start()
    work()
    print(
        f"| {title} | {seconds:.2f} s | {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB |",
        flush=True,
    )
    tracemalloc.stop()
    return result


def gaussian_nodes(count):
    """Each node has up to three parents, chosen at random."""
    rng, names = np.random.default_rng(1), [f"x{k}" for k in range(count)]
    parents = {n: rng.permutation(names[:k])[:3].tolist() for k, n in enumerate(names) if k}
    ranks = {name: rng.uniform(-0.6, 0.6, len(each)) for name, each in parents.items()}
    network = bb.Network.from_rank_correlations(
        dict.fromkeys(names, stats.gamma(4)), parents, ranks
    )
    runs, evidence = network.sample(2500, rng=1), {"x3": 5.0, names[-1]: bb.above(6)}
    measure(
        f"Fit and query {count} Gaussian nodes",
        lambda: bb.fit(runs, parents, dependence="gaussian").condition(evidence).summary(),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    model = PierModel(bb.load_study("pier-scour"))
    for size in (2500, 25_000):
        runs = model.simulate(model.draw(size, rng=1))[
            [*INPUTS, "WT", "scour", "height", *RESPONSES]
        ]
        measure(f'Learn and fit "auto", {size:,} × 20', lambda r=runs: bb.fit(r, inputs=INPUTS))
    for count in (100, 1000):
        gaussian_nodes(count)
    pier = bb.load(Path(__file__).parent.parent / "networks/pier-scour.json")
    for size in (100_000, 1_000_000):
        measure(f"Sample the pier network, {size:,} rows", lambda n=size: pier.sample(n, rng=1))
    rare = 4900
    for title, evidence in {
        "two intervals": {"W1": ">p95", "height": ">p95"},
        "a value on a sum and an interval": {"WT": 2000, "height": ">p95"},
        "a measured tilt": {"R_trans": bb.measured(-1.3e-4, 5e-6)},
        f"a force of probability {pier.probability(f'P > {rare}'):.0e}": {"P": bb.above(rare)},
    }.items():
        measure(f"A pier scenario: {title}", lambda e=evidence: pier.condition(e).summary())
