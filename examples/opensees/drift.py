"""How likely is a nonlinear pier to pass 1 % drift in a year? Needs `pip install openseespy`.

Stop it at any time: started again, it goes on from the runs in pier-runs.jsonl.
"""

from pier import pier
from scipy import stats

import bnbridge as bb

INPUTS = {
    "P": stats.norm(4000, 400),  # kN
    "H": stats.gumbel_r(90, 18),  # the year's largest, kN
    "scour": stats.gamma(4, scale=0.4),  # m
    "fc": stats.lognorm(0.15, scale=30),  # MPa
    "fy": stats.lognorm(0.07, scale=450),  # MPa
}
FAILURE = "drift > 0.01"

if __name__ == "__main__":
    simulation = bb.simulate(
        pier, INPUTS, runs=1000, widen=1.5, workers=2, time_limit=60, store="pier-runs.jsonl"
    )
    network = simulation.fit().replace(basis="year")
    bb.save(network, "pier-network.json")
    print("Network:", bb.failure_probability(network, FAILURE, rng=1))
    print("Counting the runs:", simulation.failure_probability(FAILURE))
    scoured = network.condition({"scour": 3.0})
    print("With 3 m of scour:", bb.failure_probability(scoured, FAILURE, rng=1))
