"""A linear run of the pier's bent, beside OpenSeesPy in a loop."""

import numpy as np
import openseespy.opensees as ops
from contest import Contest, seconds

from bnbridge.structures.bent import BearingLoad, Bent, ColumnLoad
from bnbridge.structures.outline import Outline

COLUMN, CAP, MODULUS, UNIT_WEIGHT = Outline.circle(1.4), Outline(1.4, 1.4), 23.26e6, 23.54
GIRDERS, STATIONS = (-5, -3, -1, 1, 3, 5), (-6, -5, -3, -1, 1, 3, 5, 6)
DECK = 153 * 35 / 6


def ours(height, first, second, drag):
    cap = {"cap_length": 12, "cap_width": 1.4, "cap_depth": 1.4}
    bent = Bent(columns=(-3, 3), outline=COLUMN, modulus=MODULUS / 1000, **cap)
    loads = [BearingLoad(3, first, 0.35), BearingLoad(-3, second, -0.35)]
    loads += [BearingLoad(y, DECK) for y in GIRDERS]
    column = bent.analyse(height, loads, [ColumnLoad(across=drag)])[0]
    return np.column_stack([column[name] for name in ("P", "U_long", "U_trans")])


def theirs(height, first, second, drag):
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.geomTransf("Linear", 1, 1, 0, 0)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    top = {y: tag for tag, y in enumerate(STATIONS, start=1)}

    def member(tag, start, end, shape):
        section = shape.area, MODULUS, MODULUS / 2.4, shape.torsion, *shape.inertias
        ops.element("elasticBeamColumn", tag, start, end, *section, 1)

    for y, tag in top.items():
        ops.node(tag, 0, y, height)
        if tag > 1:
            member(tag, tag - 1, tag, CAP)
            ops.eleLoad("-ele", tag, "-type", "-beamUniform", -UNIT_WEIGHT * CAP.area, 0)
    for tag, y in ((21, -3), (22, 3)):
        ops.node(tag, 0, y, 0)
        ops.fix(tag, *[1] * 6)
        member(tag, tag, top[y], COLUMN)
        ops.eleLoad("-ele", tag, "-type", "-beamUniform", -drag, 0, -UNIT_WEIGHT * COLUMN.area)
    for y, down, offset in (
        (3, first, 0.35),
        (-3, second, -0.35),
        *((y, DECK, 0) for y in GIRDERS),
    ):
        ops.load(top[y], 0, 0, -down, 0, down * offset, 0)
    ops.constraints("Plain")
    ops.numberer("RCM")
    ops.system("BandSPD")
    ops.algorithm("Linear")
    ops.integrator("LoadControl", 1)
    ops.analysis("Static")
    ops.analyze(1)
    return ops.eleForce(21)[2], *ops.nodeDisp(top[-3])[:2]


def contests():
    runs = np.random.default_rng(1).uniform([8, 100, 100, 1], [11, 900, 900, 20], (2500, 4))
    our_time, our_values = seconds(lambda: ours(*runs.T), 7)
    their_time, their_values = seconds(lambda: np.array([theirs(*run) for run in runs.tolist()]), 2)
    gap = (np.abs(our_values - their_values).max(axis=0) / np.abs(their_values).max(axis=0)).max()
    costs = 1e6 * our_time / len(runs), 1e6 * their_time / len(runs)
    yield Contest(
        "One linear run of the pier",
        "OpenSeesPy",
        *costs,
        20,
        f"within {gap:.0e}",
        gap < 1e-6,
        "µs",
    )
