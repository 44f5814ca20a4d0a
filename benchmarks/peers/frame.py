"""One linear run of the pier: bnbridge on arrays, beside OpenSeesPy in a loop."""

from itertools import pairwise

import numpy as np
import openseespy.opensees as ops
from contest import Contest, seconds

import bnbridge as bb
from bnbridge.structures.bent import BearingLoad, Bent
from bnbridge.structures.outline import Outline
from bnbridge.studies.kinds.pier.loads import Loads
from bnbridge.studies.kinds.pier.model import PierModel

RUNS, PEER_RUNS = 100_000, 1000


def opensees(bent: Bent, height: float, loads: list[BearingLoad], drag: float, wet: float) -> list:
    """The axial force and the top's two sways for the first column, with loads as plain numbers."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.geomTransf("Linear", 1, 1, 0, 0)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    modulus, half = 1000 * bent.modulus, bent.cap_length / 2
    places = sorted({-half, half, *bent.columns, *(load.y for load in loads)})
    tags = {y: tag for tag, y in enumerate(places, 1)}

    def member(start: int, end: int, outline: Outline, *line_load: float) -> None:
        sizes = outline.area, modulus, modulus / 2.4, outline.torsion, *outline.inertias
        ops.element("elasticBeamColumn", start, start, end, *sizes, 1)
        ops.eleLoad("-ele", start, "-type", "-beamUniform", *line_load)

    for y, tag in tags.items():
        ops.node(tag, 0, y, height)
    cap = Outline(bent.cap_width, bent.cap_depth)
    for start, end in pairwise(tags.values()):
        member(start, end, cap, -bent.unit_weight * cap.area, 0, 0)
    for k, y in enumerate(bent.columns):
        base, surface, weight = 100 + k, 200 + k, bent.unit_weight * bent.outline.area
        ops.node(base, 0, y, 0)
        ops.node(surface, 0, y, wet)
        ops.fix(base, 1, 1, 1, 1, 1, 1)
        member(base, surface, bent.outline, -drag, 0, -weight)
        member(surface, tags[y], bent.outline, 0, 0, -weight)
    for load in loads:
        ops.load(tags[load.y], 0, 0, -load.down, 0, load.down * load.offset, 0)
    ops.system("BandSPD")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.integrator("LoadControl", 1)
    ops.algorithm("Linear")
    ops.analysis("Static")
    ops.analyze(1)
    forces = [ops.eleForce(tag + k) for k in range(len(bent.columns)) for tag in (100, 200)]
    return [forces[0][2], *ops.nodeDisp(tags[bent.columns[0]])[:2]]


def contests():
    study = bb.load_study("pier-scour")
    model = PierModel(study)
    causes = model.with_causes({n: x.to_numpy() for n, x in model.draw(RUNS, rng=1).items()})
    own, (ours, *_) = seconds(lambda: model.analyse(causes), 3)

    loading = Loads(study, None)
    bearings, (water,) = (
        loading.on_cap(causes),
        loading.on_columns(causes["depth"], causes["scour"]),
    )
    downs = np.transpose([np.broadcast_to(load.down, RUNS)[:PEER_RUNS] for load in bearings])
    rows = [
        [BearingLoad(b.y, down, b.offset) for b, down in zip(bearings, row, strict=True)]
        for row in downs.tolist()
    ]
    bent, runs = (
        study.frame,
        list(zip(causes["height"], rows, water.across, water.top, strict=False)),
    )
    peer, theirs = seconds(lambda: [opensees(bent, *run) for run in runs], 3)
    mine = np.transpose([ours[name][:PEER_RUNS] for name in ("P", "U_long", "U_trans")])
    difference = np.max(np.abs(mine - theirs) / np.abs(theirs).max(axis=0))
    costs, agreement = (1e6 * own / RUNS, 1e6 * peer / PEER_RUNS), f"within {difference:.0e}"
    yield Contest(
        "One linear run of the pier", "OpenSeesPy", *costs, 20, agreement, difference < 1e-6, "µs"
    )
