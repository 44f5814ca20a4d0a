"""How near the pier's network comes to the true failure probability, from 2,500 runs.

Three slimmer versions of pier-scour, each with 20 seeds (or as many as the argument says). The
truth solves the frame at every point. It takes about a quarter of an hour on one core.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import bnbridge as bb
from bnbridge.studies.kinds.pier.fitting import fit_to_sample, fit_to_tails, tail_inputs
from bnbridge.studies.kinds.pier.model import PierModel
from bnbridge.studies.kinds.pier.nodes import FAILURE

DIAMETERS, RUNS, REFITS = (0.475, 0.505, 0.54), 2500, 10


def pier(diameter: float, dependence: str = "trend") -> PierModel:
    """The bundled pier with slimmer columns."""
    settings = {"column.diameter": diameter, "column.bars": 12, "network.dependence": dependence}
    return PierModel(bb.load_study("pier-scour", settings=settings))


def networks(diameter: float, seed: int) -> dict[str, bb.Network]:
    """Each as the study fits it, short of the responses that no limit state reads."""
    ours, classical = pier(diameter), pier(diameter, "gaussian")
    tails = ours.simulate(tail_inputs(ours, RUNS, rng=np.random.default_rng([seed, 1])))
    return {
        "bnbridge": fit_to_tails(ours, tails.drop(columns=ours.nodes.unchecked)),
        "classical": fit_to_sample(classical, classical.simulate(classical.draw(RUNS, rng=seed))),
    }


def counted(model: PierModel, batches: int = 10, size: int = 100_000) -> str:
    """Plain Monte Carlo, as a check on the truth."""
    runs = (model.simulate(model.draw(size, rng=seed)) for seed in range(batches))
    return f"{sum((each['system'] > 1).sum() for each in runs)} of {batches * size:,} runs failed"


def main(seeds: int) -> None:
    truths, rows = {}, []
    for diameter in DIAMETERS:
        frame = pier(diameter).as_network()
        truth = bb.failure_probability(frame, FAILURE, cov=0.02, max_evaluations=10**6, rng=0)
        truths[diameter] = truth.probability
        print(f"D = {diameter} m: {truth}", flush=True)
    for seed in range(1, seeds + 1):
        for diameter, truth in truths.items():
            for name, network in networks(diameter, seed).items():
                pf = bb.failure_probability(network, FAILURE, refits=REFITS, rng=seed)
                low, high = pf.full_interval or pf.interval
                ratio = pf.probability / truth
                rows.append(
                    (f"{truth:.2e}", name, ratio, low <= truth <= high, high / max(low, 1e-300))
                )
                print(seed, *rows[-1], file=sys.stderr, flush=True)
    table = pd.DataFrame(rows, columns=["true Pf", "network", "ratio", "covered", "width"])
    table["close"] = table["ratio"].between(1 / 1.5, 1.5)
    summary = table.groupby(["true Pf", "network"], sort=False).agg(
        within_a_factor_1_5=("close", "sum"),
        interval_covers=("covered", "sum"),
        least_ratio=("ratio", "min"),
        median_ratio=("ratio", "median"),
        largest_ratio=("ratio", "max"),
        median_high_over_low=("width", "median"),
    )
    print(f"Of {seeds} seeds:\n{summary.to_string(float_format='{:.3g}'.format)}")
    print(f"D = {DIAMETERS[0]} m, by counting: {counted(pier(DIAMETERS[0]))}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bb.BnbridgeWarning)
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
