"""Sections, beside concreteproperties."""

from dataclasses import replace

import numpy as np
from concreteproperties import stress_strain_profile as laws
from concreteproperties.concrete_section import ConcreteSection
from concreteproperties.material import Concrete, SteelBar
from concreteproperties.pre import add_bar
from contest import Contest, seconds
from sectionproperties.pre.library import circular_section_by_area

from bnbridge.structures import CircularSection

MATERIALS = {"cover": 0.06, "tie_diameter": 0.0127, "fc": 24.5, "fy": 412}
PIER = CircularSection(diameter=1.4, bars=37, bar_diameter=0.0254, **MATERIALS)
ROWS = 65_536


def peer(fc, fy):
    block = laws.RectangularStressBlock(fc, alpha=0.85, gamma=0.85, ultimate_strain=0.003)
    concrete = Concrete("", 0, laws.ConcreteLinear(23e3), "grey", block, 0)
    steel = SteelBar("", 0, laws.SteelElasticPlastic(fy, 200e3, 1.0), "black")
    shape = circular_section_by_area(1e6 * PIER.area, 48, concrete)
    for bar in PIER.layout:
        shape = add_bar(shape, 1e6 * bar.area, steel, 1e3 * bar.x, 1e3 * bar.y)
    return ConcreteSection(shape)


def contests():
    name, other = "concreteproperties", peer(24.5, 412)
    options = {"n_points": 48, "control_points": [], "progress_bar": False}
    theirs, diagram = seconds(lambda: other.moment_interaction_diagram(**options), 2)
    ours, _ = seconds(lambda: replace(PIER).interaction_diagram(48), 20)
    axial, moment = np.transpose([(each.n, each.m_x) for each in diagram.results])
    gap = np.abs(PIER.utilisation(axial / 1e3, moment / 1e6) - 1).max()
    yield Contest(
        "A 48-point P-M diagram", name, ours, theirs, 1000, f"within {gap:.2%}", gap < 0.005
    )

    # The peer is timed on one capacity of a section that is already built: the least it could do.
    rng = np.random.default_rng(1)
    loads = rng.normal([[3700], [0], [0]], 300, (3, ROWS))
    fc, fy = rng.normal(26, 4.4, ROWS), rng.normal(450, 17, ROWS)
    theirs, capacity = seconds(lambda: other.ultimate_bending_capacity(n=3.7e6), 2)
    ours, _ = seconds(lambda: PIER.utilisation(*loads, fc=fc, fy=fy), 5)
    gap, work = abs(PIER.utilisation(3700, capacity.m_x / 1e6) - 1), "One load point's utilisation"
    costs = 1e6 * ours / ROWS, 1e6 * theirs
    yield Contest(work, name, *costs, 30_000, f"within {gap:.2%}", gap < 0.005, "µs")
