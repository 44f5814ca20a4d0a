"""How likely is a slender column to yield, when my own solver sometimes fails to converge?"""

import warnings

from scipy import stats

import bnbridge as bb

INPUTS = {
    "P": stats.norm(4000, 400),  # axial load, kN
    "H": stats.gumbel_r(150, 30),  # lateral load, kN
    "EI": stats.lognorm(0.15, scale=7e5),  # cracked stiffness, kN·m²
}
HEIGHT = 14.0


def column(run):
    """A cantilever's base moment in kN·m, by iterating on its P-Δ sway."""
    sway = 0.0
    for _ in range(100):
        moment = run["H"] * HEIGHT + run["P"] * sway
        before, sway = sway, moment * HEIGHT**2 / (3 * run["EI"])
        if abs(sway - before) < 1e-7:
            return {"moment": moment}
    raise ArithmeticError("no convergence")


with warnings.catch_warnings(action="ignore", category=bb.FailedRunsWarning):  # printed below
    simulation = bb.simulate(column, INPUTS, runs=1000, widen=2, rng=1)
print(simulation.failed.head())

failure = "moment > 8000"
print("Network: ", bb.failure_probability(simulation.fit(), failure, rng=1))
print("Counting:", simulation.failure_probability(failure))
