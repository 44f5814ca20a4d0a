"""Biaxial capacities against concreteproperties, which meshes the section. It works in mm and N."""

from dataclasses import replace

import numpy as np
import pytest
from concreteproperties import stress_strain_profile as laws
from concreteproperties.concrete_section import ConcreteSection
from concreteproperties.material import Concrete, SteelBar
from concreteproperties.pre import add_bar
from numpy.testing import assert_allclose
from sectionproperties.pre.library import circular_section_by_area, rectangular_section

from bnbridge.structures.sections import Bar, CircularSection, ParabolaRectangle, RectangularSection

STEEL = {"cover": 0.05, "tie_diameter": 0.01, "fc": 42, "fy": 500}
OBLONG = RectangularSection(width=0.4, depth=0.9, bars=(2, 4), bar_diameter=0.028, **STEEL)
SECTIONS = {
    "oblong": OBLONG,
    "lopsided": replace(
        OBLONG, bars=(2, 2), extra_bars=(Bar(0.05, 0.37, 0.04), Bar(0.12, 0, 0.032))
    ),
    "five in a ring": CircularSection(diameter=0.6, bars=5, bar_diameter=0.036, **STEEL),
    "sixteen in a ring": CircularSection(diameter=0.8, bars=16, bar_diameter=0.032, **STEEL),
    "parabola": replace(OBLONG, bars=(2, 2), concrete=ParabolaRectangle()),
}


def peer(section):
    if isinstance(section.concrete, ParabolaRectangle):
        law = laws.EurocodeParabolicUltimate(0.85 * 42, 0.002, 0.0035, n=2, n_points=10)
    else:
        law = laws.RectangularStressBlock(42, alpha=0.85, gamma=0.75, ultimate_strain=0.003)
    concrete = Concrete("", 0, laws.ConcreteLinear(30e3), "grey", law, 0)
    steel = SteelBar("", 0, laws.SteelElasticPlastic(500, 200e3, 1.0), "black")
    if isinstance(section, CircularSection):
        shape = circular_section_by_area(1e6 * section.area, 48, concrete)
    else:
        shape = rectangular_section(1e3 * section.depth, 1e3 * section.width, concrete)
        shape = shape.shift_section(-500 * section.width, -500 * section.depth)
    for bar in section.layout:
        shape = add_bar(shape, 1e6 * bar.area, steel, 1e3 * bar.x, 1e3 * bar.y, n=6)
    return ConcreteSection(shape, moment_centroid=(0, 0))


def compare(name, points):
    """Each point is a share of fc·Ag and the angle of the peer's neutral axis."""
    section, other = SECTIONS[name], peer(SECTIONS[name])
    found = [
        other.ultimate_bending_capacity(np.radians(angle), share * 42e6 * section.area)
        for share, angle in points
    ]
    axial, mx, my = np.transpose([(each.n / 1e3, each.m_x / 1e6, each.m_y / 1e6) for each in found])
    capacity = section.moment_capacity(axial, angle=np.degrees(np.arctan2(my, mx)))
    assert_allclose(capacity, np.hypot(mx, my), rtol=0.005)
    assert_allclose(section.utilisation(axial, mx, my), 1, rtol=0.005)


@pytest.mark.parametrize("name", ["oblong", "lopsided", "five in a ring"])
def test_a_few_biaxial_capacities(name):
    compare(name, [(0.0, 50), (0.4, -160)])


@pytest.mark.slow
@pytest.mark.parametrize("name", SECTIONS)
def test_biaxial_capacities_from_tension_to_compression(name):
    shares, angles = (-0.05, 0.0, 0.15, 0.4, 0.7), (0, 35, 75, -130)
    compare(name, [(share, angle) for share in shares for angle in angles])
