"""Moving loads against PyCBA, and the cost of a day and a year of traffic. Times are CPU times.

python benchmarks/girders.py TRUCKS.mon
"""

import sys
import time
import tracemalloc

import numpy as np
import pycba

import bnbridge as bb
from bnbridge.hazards.influence import InfluenceLine, absolute_maximum_moment
from bnbridge.studies.kinds.girder.model import GirderModel

SPAN = 30.0


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def ours(trucks):
    """The largest moment anywhere, and the largest reaction."""
    return np.c_[absolute_maximum_moment(trucks, SPAN), InfluenceLine.shear(SPAN).maximum(trucks)]


def peer(trucks, step):
    rows = []
    for loads, spacings, axles in zip(trucks.loads, trucks.spacings, trucks.axles, strict=True):
        beam = pycba.BeamAnalysis([SPAN], 1e6, [-1, 0, -1, 0])
        vehicle = pycba.Vehicle(spacings[: axles - 1], loads[:axles])
        envelope = pycba.BridgeAnalysis(beam, vehicle).run_vehicle(step)
        rows.append((envelope.Mmax.max(), envelope.Rmaxval.max()))
    return np.array(rows)


def moving_loads(path):
    trucks = bb.read_trucks(path)
    maxima, seconds = timed(ours, trucks)
    print(f"{len(trucks):,} trucks on {SPAN:g} m: {seconds:.3f} s")
    some = np.argsort(trucks.weight)[np.linspace(0, len(trucks) - 1, 12).astype(int)]
    for step in (0.5, 0.1, 0.02):
        found, taken = timed(peer, trucks[some], step)
        ratio = taken / len(some) / (seconds / len(trucks))
        moment, reaction = np.abs(maxima[some] / found - 1).max(axis=0)
        print(
            f"PyCBA at steps of {step} m, on {len(some)} of them: {ratio:,.0f} times as long for "
            f"each; largest difference {moment:.3%} in moment, {reaction:.3%} in reaction"
        )


def traffic():
    model, rng = GirderModel(bb.load_study("girder-traffic")), np.random.default_rng(1)
    _, seconds = timed(lambda: sum(len(each["M_live"]) for each in model.live.instants(rng)))
    print(f"A day's moments and shears: {seconds:.2f} s")
    simulation, seconds = timed(model.simulate, rng)
    print(f"With a new bridge at each of its {simulation.instants:,} steps: {seconds:.2f} s")
    for days in (30, 365):
        tracemalloc.start()
        _, seconds = timed(model.live.daily_maxima, days, rng)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"The maxima of {days} days: {seconds:.1f} s, {peak:.0f} MB at most")


if __name__ == "__main__":
    if not sys.argv[1:]:
        raise SystemExit(__doc__)
    moving_loads(sys.argv[1])
    traffic()
