"""Springs, second-order effects and buckling, against PyNite and closed forms."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from Pynite import FEModel3D

from bnbridge.structures.bent import BearingLoad, Bent, ColumnLoad
from bnbridge.structures.outline import Outline
from bnbridge.structures.soil import Soil, vesic_stiffness

E, HEIGHT, LIFT, CRACKED = 23e6, 9.0, 0.6, 0.6
LOADS = [
    BearingLoad(-4.5, 700, 0.35, across=30),
    BearingLoad(1, 900, -0.1, 40, 20),
    BearingLoad(4, 500, 0.35, 15),
]


def cantilever(**options):
    """A weightless column of EI = 1e6 kN·m², loaded on its very top."""
    outline = Outline.circle(1)
    cap = {"cap_length": 1, "cap_width": 1, "cap_depth": 1e-9}
    modulus = 1e3 / outline.inertias[0]
    return Bent(columns=(0,), outline=outline, **cap, modulus=modulus, unit_weight=0, **options)


def pynite(columns, outline, embedded, second_order):
    """Short members, a spring at each buried joint, and each bearing on a stiff pedestal.

    PyNite's X, Y, Z are our y, z, x. It has water on the lowest 4 m, and debris above that.
    """
    model, (along, across) = FEModel3D(), (CRACKED * each for each in outline.inertias)
    model.add_material("concrete", E, E / 2.4, 0.2, 0)
    model.add_section("column", outline.area, along, across, CRACKED * outline.torsion)
    model.add_section("cap", 1.92, 1.2 * 1.6**3 / 12, 1.6 * 1.2**3 / 12, Outline(1.6, 1.2).torsion)
    model.add_section("stiff", 50, 50, 50, 50)
    stations = sorted({-6, 6, *columns, *(load.y for load in LOADS)})
    for y in stations:
        model.add_node(f"{y} 0", y, HEIGHT, 0)
    for a, b in pairwise(stations):
        model.add_member(f"cap{a}", f"{a} 0", f"{b} 0", "concrete", "cap")
        model.add_member_dist_load(f"cap{a}", "FY", -23.54 * 1.92, -23.54 * 1.92)
    buried = np.linspace(0, -embedded, 41)[1:] if embedded else []
    levels = [*np.arange(HEIGHT, -1, -1), *buried]
    springs = {
        axis: vesic_stiffness(40, poisson=0.3, width=width, rigidity=E * inertia) * embedded / 40
        for axis, width, inertia in (("DZ", outline.across, along), ("DX", outline.along, across))
    }
    for y in columns:
        for k, z in enumerate(levels[1:], start=1):
            name = model.add_node(f"{y} {k}", y, z, 0)
            model.add_member(name, name, f"{y} {k - 1}", "concrete", "column")
            if z >= 0:
                model.add_member_dist_load(name, "FY", *[-23.54 * outline.area] * 2)
            if 0 <= z < 4 or (z == 4 and y == columns[0]):
                model.add_member_dist_load(name, "FX", *[6 if z < 4 else 50] * 2)
                model.add_member_dist_load(name, "FZ", *[2 if z < 4 else 0] * 2)
            for axis, spring in springs.items() if embedded and z <= 0 else ():
                model.def_support_spring(name, axis, spring / (2 if z in (0, -embedded) else 1))
        held = not embedded
        tip = model.nodes[name]
        tip.support_DY = tip.support_RY = True
        tip.support_DX = tip.support_DZ = tip.support_RX = tip.support_RZ = held
    for load in LOADS:
        name = model.add_node(f"bearing{load.y}", load.y, HEIGHT + LIFT, 0)
        model.add_member(name, f"{load.y} 0", name, "concrete", "stiff")
        pushes = {"FY": -load.down, "FZ": load.along, "FX": load.across}
        for direction, force in {**pushes, "MX": load.down * load.offset}.items():
            model.add_node_load(name, direction, force)
    (model.analyze_PDelta if second_order else model.analyze_linear)(check_stability=False)
    return model, len(levels)


@pytest.mark.parametrize(
    ("columns", "outline", "embedded", "second_order"),
    [
        ((-3, 3), Outline.circle(0.9), 0, True),
        ((-3, 3), Outline.circle(1.0), 5, False),
        ((-3, 3), Outline.circle(1.0), 5, True),
        ((-4, 0, 3.5), Outline(0.7, 1.1), 8, True),
        ((0,), Outline(1.2, 1.5), 6, True),
    ],
)
def test_springs_and_second_order_match_pynite(columns, outline, embedded, second_order):
    cap = {"cap_length": 12, "cap_width": 1.6, "cap_depth": 2 * LIFT}
    options = {"modulus": E / 1000, "column_stiffness": CRACKED, "second_order": second_order}
    water = [ColumnLoad(along=2, across=6, top=4), ColumnLoad(across=50, bottom=4, top=5, column=0)]
    ours = Bent(columns=columns, outline=outline, **cap, **options).analyse(
        HEIGHT, LOADS, water, soil=Soil(embedded=embedded, modulus=40) if embedded else None
    )
    assert (ours[0]["stability"][0] > 0.1) == second_order  # enough to matter
    peer, joints = pynite(columns, outline, embedded, second_order)
    for y, column in zip(columns, ours, strict=True):
        top = peer.nodes[f"{y} 0"]
        moved = {"U_long": top.DZ, "U_trans": top.DX, "U_vert": top.DY, "R_long": top.RX}
        theirs = {name: value["Combo 1"] for name, value in moved.items()}
        members = [peer.members[f"{y} {k}"] for k in range(1, joints)]
        ends = np.abs([member.F("Combo 1").reshape(2, 6) for member in members]).max(axis=(0, 1))
        theirs |= {"P": ends[1], "M_long": ends[3], "M_trans": ends[5]}
        theirs |= {"V_long": ends[2], "V_trans": ends[0]}
        for name, value in theirs.items():
            own = column[name][0] if name in moved else abs(column[name][0])
            assert own == pytest.approx(value, rel=0.01), name


def test_a_cantilever_follows_the_beam_column_solution_and_eulers_load():
    euler = np.pi**2 * 1e6 / 20**2
    axial = euler * np.array([0.1, 0.5, 0.9])
    (column,) = cantilever(second_order=True).analyse(10, [BearingLoad(0, axial, along=5)])
    k = np.sqrt(axial / 1e6)
    assert_allclose(column["stability"], [0.1, 0.5, 0.9], rtol=1e-6)
    assert_allclose(column["M_long"], 5 * np.tan(10 * k) / k, rtol=1e-5)


def test_a_buckled_run_has_a_ratio_above_one_and_finite_forces_of_the_right_sign():
    axial = np.pi**2 * 1e6 / 20**2 * np.array([1, 1.5, 30])
    (column,) = cantilever(second_order=True).analyse(10, [BearingLoad(0, axial, along=5)])
    assert_allclose(column["stability"], [1, 1.5, 30], rtol=1e-6)
    assert np.all(column["M_long"] > 15 * 50)
    assert np.all(np.isfinite(list(column.values())))


@pytest.mark.parametrize("embedded", [25, 500])
def test_a_long_pile_follows_hetenyis_solution(embedded):
    soil = Soil(embedded=embedded, modulus=40)
    (column,) = cantilever().analyse(3, [BearingLoad(0, along=100)], soil=soil)
    springs = 0.65 * (40e3 / 1e6) ** (1 / 12) * 40e3 / 0.91
    beta, depth = (springs / 4e6) ** 0.25, np.linspace(0, 10, 5000)
    turns = beta * depth
    moment = np.exp(-turns) * (100 / beta * np.sin(turns) + 300 * (np.cos(turns) + np.sin(turns)))
    assert_allclose(column["M_long"], moment.max(), rtol=3e-3)
    assert_allclose(column["U_long"], 100 * ((1 + 3 * beta) ** 3 + 0.5) / 3e6 / beta**3, rtol=1e-3)


def test_losing_the_soil_is_instability_and_never_a_missing_number():
    soil = Soil(embedded=[8, 4, 2, 1, 0, -3], modulus=40)
    bent = cantilever(second_order=True)
    (column,) = bent.analyse(10, [BearingLoad(0, 2000, along=5)], soil=soil)
    assert np.all(np.diff(column["stability"]) >= 0)
    assert column["stability"][0] < 1 < column["stability"][3]
    assert np.all(np.isfinite(list(column.values())))
