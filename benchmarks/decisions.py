"""Five actions with one inspection, and a portfolio: python benchmarks/decisions.py [BRIDGES].

The portfolio's bridges are girders, each with a network file of its own. Ten piers are ranked too.
Seconds are of CPU, summed over the workers (Unix only).
"""

import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bnbridge as bb
from bnbridge.decisions import Inspection, compare_actions
from bnbridge.studies.kinds.pier.fitting import fit_to_tails, tail_inputs
from bnbridge.studies.kinds.pier.model import PierModel
from bnbridge.studies.portfolio import rank_bridges

GIRDER = {
    "strengthen": (9e4, "strength = 1.25 * strength"),
    "weight limit": (4e4, "truck = 0.85 * truck"),
    "lighter deck": (6e4, "dead = 0.8 * dead"),
}
PIER = {
    "riprap": (1.4e5, "scour = 0.5 * scour"),
    "apron": (6e4, "scour = 0.8 * scour"),
    "weight limit": (9e4, "W1 = min(W1, 650); W2 = min(W2, 650)"),
}


def girder() -> bb.Network:
    rng = np.random.default_rng(0)
    runs = pd.DataFrame({"truck": rng.uniform(300, 1800, 500), "dead": rng.uniform(40, 130, 500)})
    runs["moment"] = (1.6 * runs["truck"] + 12 * runs["dead"]) * rng.normal(1, 0.02, 500)
    network = bb.fit(runs, {"moment": ["truck", "dead"]}, dependence="trend")
    network = network.intervene({"truck": stats.gumbel_r(750, 80), "dead": stats.norm(90, 8)})
    strength = bb.Network.from_rank_correlations({"strength": 1}).nodes["strength"]
    nodes = [*network.nodes.values(), strength]
    return network.replace(nodes=nodes, basis="year", lasting=["strength", "dead"])


def rank(title: str, files: list[Path], failure: str, evidence: str, actions: dict) -> None:
    facts = {"failure": failure, "evidence": evidence, "failure_cost": 1e7}
    rows = [
        {"bridge": k, "network": str(file), **facts, "action": name, "cost": cost, "changes": text}
        for k, file in enumerate(files)
        for name, (cost, text) in actions.items()
    ]
    start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    found = rank_bridges(
        pd.DataFrame(rows), budget=2e4 * len(files), rate=0.03, years=40, workers=2
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"{len(files):,} {title}: {after.ru_utime - before.ru_utime:.0f} s of CPU, "
        f"{time.perf_counter() - start:.0f} s on the clock, {len(found.failed)} failed, "
        f"a worker's peak so far {after.ru_maxrss / 1024:.0f} MB",
        flush=True,
    )


def girders(folder: Path, count: int) -> None:
    network, files = girder(), [folder / f"{k}.json" for k in range(count)]
    for file, median in zip(
        files, np.random.default_rng(1).uniform(4200, 6000, count), strict=True
    ):
        bb.save(network.intervene({"strength": stats.lognorm(0.12, scale=median)}), file)
    for some in (files[: count // 10], files):
        rank("girders", some, "moment > strength", "dead=92+-4", GIRDER)


def piers(folder: Path, network: bb.Network) -> None:
    part, start = bb.load_study("pier-maintenance").decision, time.process_time()
    sonar = Inspection("sonar", "scour", sd=0.3)
    case, options = part.case(network), part.options
    compare_actions(case, part.failure, options, part.costs, inspections=[sonar], cov=0.05, rng=1)
    print(f"Five actions and an inspection on a pier: {time.process_time() - start:.1f} s of CPU")
    bb.save(network, folder / "pier.json")
    rank("piers", [folder / "pier.json"] * 10, part.failure, "scour=3+-0.5", PIER)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bb.BeyondDataWarning)
    with tempfile.TemporaryDirectory() as name:
        girders(Path(name), int(sys.argv[1]) if sys.argv[1:] else 1000)
        model = PierModel(bb.load_study("pier-maintenance"))
        piers(Path(name), fit_to_tails(model, model.simulate(tail_inputs(model, 2500, rng=1))))
