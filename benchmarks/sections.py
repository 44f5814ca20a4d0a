"""Sections beside concreteproperties, in CPU time: python benchmarks/sections.py."""

import time
import timeit
import tracemalloc
from dataclasses import replace

import numpy as np
from concreteproperties import stress_strain_profile as laws
from concreteproperties.concrete_section import ConcreteSection
from concreteproperties.material import Concrete, SteelBar
from concreteproperties.pre import add_bar
from sectionproperties.pre.library import circular_section_by_area

from bnbridge.structures import CircularSection, RectangularSection

MATERIALS = {"cover": 0.06, "tie_diameter": 0.0127, "fc": 24.5, "fy": 412}
PIER = CircularSection(diameter=1.4, bars=37, bar_diameter=0.0254, **MATERIALS)
WALL = RectangularSection(width=1.6, depth=1.0, bars=(8, 5), bar_diameter=0.032, **MATERIALS)
ROWS = 65_536


def seconds(work, repeat=1):
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=repeat))


def peer(fc, fy):
    block = laws.RectangularStressBlock(fc, alpha=0.85, gamma=0.85, ultimate_strain=0.003)
    concrete = Concrete("", 0, laws.ConcreteLinear(23e3), "grey", block, 0)
    steel = SteelBar("", 0, laws.SteelElasticPlastic(fy, 200e3, 1.0), "black")
    shape = circular_section_by_area(1e6 * PIER.area, 48, concrete)
    for bar in PIER.layout:
        shape = add_bar(shape, 1e6 * bar.area, steel, 1e3 * bar.x, 1e3 * bar.y)
    return ConcreteSection(shape)


def utilisation(section, rows=ROWS, axial=3700, moment=300):
    rng = np.random.default_rng(1)
    loads = rng.normal([[axial], [0], [0]], [[300], [moment], [moment]], (3, rows))
    fc, fy = rng.normal(26, 4.4, rows), rng.normal(450, 17, rows)
    return lambda: section.utilisation(*loads, fc=fc, fy=fy)


def main():
    other, diagrams = peer(24.5, 412), []
    options = {"n_points": 48, "control_points": [], "progress_bar": False}
    theirs = seconds(lambda: diagrams.append(other.moment_interaction_diagram(**options)))
    ours = seconds(lambda: replace(PIER).interaction_diagram(48), 20)
    axial, moment = np.transpose([(each.n, each.m_x) for each in diagrams[0].results])
    gap = np.abs(PIER.utilisation(axial / 1e3, moment / 1e6) - 1).max()
    print(f"48-point diagram: {1e3 * ours:.2f} ms against {theirs:.1f} s, {theirs / ours:,.0f}×")
    print(f"  the peer's points lie within {gap:.2%} of our surface")

    # The peer is timed on one capacity of a section that is already built: the least it could do.
    theirs = seconds(lambda: other.ultimate_bending_capacity(n=3.7e6), 2)
    ours = seconds(utilisation(PIER), 5) / ROWS
    print(f"One load point: {1e6 * ours:.2f} µs against {theirs:.2f} s, {theirs / ours:,.0f}×")

    for title, work in {
        "circle with 8 bars, biaxial": utilisation(replace(PIER, bars=8)),
        "rectangle, biaxial": utilisation(WALL),
        "rectangle, nearly pure compression": utilisation(WALL, moment=10),
        "rectangle, nearly pure tension": utilisation(WALL, axial=-1000, moment=100),
    }.items():
        print(f"  {title}: {1e6 * seconds(work, 2) / ROWS:.1f} µs")

    for rows in (100_000, 1_000_000):
        work = utilisation(PIER, rows)
        tracemalloc.start()
        work()
        extra = tracemalloc.get_traced_memory()[1] - 8 * rows
        tracemalloc.stop()
        print(f"Memory beyond the result, {rows:,} rows: {extra / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
