import numpy as np
import pytest
from concreteproperties import stress_strain_profile as laws
from concreteproperties.concrete_section import ConcreteSection
from concreteproperties.material import Concrete, SteelBar
from concreteproperties.pre import add_bar_circular_array
from numpy.testing import assert_allclose
from sectionproperties.pre.library import circular_section_by_area

import bnbridge as bb

PIER = {"diameter": 1.4, "bars": 37, "bar_diameter": 0.0254, "cover": 0.06, "tie_diameter": 0.0127}
COLUMN = bb.CircularSection(**PIER, fc=24.5, fy=412)


def test_the_capacities_of_the_pier_method():
    capacity = COLUMN.moment_capacity([-3000, 0, 3700, 12000, 25000])
    assert_allclose(capacity, [2745.5, 4174.4, 5554.4, 7161.2, 5802.0], rtol=0.005)


def test_capacities_match_concreteproperties():
    block = laws.RectangularStressBlock(42, alpha=0.85, gamma=0.75, ultimate_strain=0.003)
    concrete = Concrete("", 0, laws.ConcreteLinear(30e3), "grey", block, 0)
    steel = SteelBar("", 0, laws.SteelElasticPlastic(500, 200e3, 1.0), "black")
    shape = circular_section_by_area(np.pi * 400**2, 96, concrete)
    shape = add_bar_circular_array(shape, np.pi * 16**2, steel, 12, 324, np.pi / 2, n=8)
    peer, axial = ConcreteSection(shape), [-2000, 500, 6000, 14000]
    expected = [peer.ultimate_bending_capacity(n=1e3 * each).m_xy / 1e6 for each in axial]
    ours = bb.CircularSection(
        diameter=0.8, bars=12, bar_diameter=0.032, cover=0.05, tie_diameter=0.01, fc=42, fy=500
    )
    assert_allclose(ours.moment_capacity(axial), expected, rtol=0.005)


def test_utilisation_is_one_on_the_diagram_and_grows_along_the_ray():
    diagram = COLUMN.interaction_diagram()
    steel = 37 * np.pi * 0.0127**2
    squash = 1000 * (0.85 * 24.5 * (np.pi * 0.49 - steel) + 412 * steel)
    assert_allclose(diagram["P"].iloc[[0, -1]], [-412e3 * steel, squash])
    assert_allclose(COLUMN.utilisation(diagram["P"], diagram["M"]), 1, rtol=1e-5)
    assert_allclose(COLUMN.utilisation(0.3 * diagram["P"], 0.3 * diagram["M"]), 0.3, rtol=1e-5)
    assert COLUMN.utilisation(0, 0, 0) == 0


def test_both_moments_count_together():
    assert COLUMN.utilisation(3700, -3000, 4000) == pytest.approx(
        COLUMN.utilisation(3700, 5000), 3e-3
    )


def test_strengths_vary_by_row():
    fc, fy = np.array([18, 45]), np.array([380, 500])
    each = [
        bb.CircularSection(**PIER, fc=c, fy=y).utilisation(9000, 5000)
        for c, y in zip(fc, fy, strict=True)
    ]
    assert_allclose(COLUMN.utilisation(9000, 5000, fc=fc, fy=fy), each)


def test_a_limit_state_reads_either_sign_of_compression():
    limit = COLUMN.limit_state("N", ("Ma", "Mb"), compression="negative")
    assert limit({"N": -3700.0, "Ma": 100.0, "Mb": 900.0}) == COLUMN.utilisation(3700, 100, 900)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"diameter": 1400}, "not in mm"), ({"bars": 200}, "do not fit"), ({"fc": 250}, "kgf/cm²")],
)
def test_a_section_that_cannot_be_meant_is_refused(change, message):
    with pytest.raises(bb.StructureError, match=message):
        bb.CircularSection(**{**PIER, "fc": 24.5, "fy": 412, **change})
