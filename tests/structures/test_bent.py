"""The bent against PyNite, with every bearing as a joint of its own."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from Pynite import FEModel3D

from bnbridge.structures.bent import BearingLoad, Bent, ColumnLoad
from bnbridge.structures.outline import Outline

LOADS = [
    BearingLoad(-5, 450, 0.35),
    BearingLoad(-3, 700, -0.35, 40),
    BearingLoad(1, 300, 0.35, -15),
    BearingLoad(5.5, 120, -0.2, 25),
]


def pynite(columns, height, drag, wetted):
    """PyNite's X, Y, Z are our y, z, x, since it takes Y as up."""
    model, modulus, inertia = FEModel3D(), 23e6, np.pi * 1.4**4 / 64
    model.add_material("concrete", modulus, modulus / 2.4, 0.2, 0)
    model.add_section("column", np.pi * 0.49, inertia, inertia, 2 * inertia)
    torsion = 1.6 * 1.2**3 * (1 / 3 - 0.21 * 0.75 * (1 - 0.75**4 / 12))
    model.add_section("cap", 1.92, 1.2 * 1.6**3 / 12, 1.6 * 1.2**3 / 12, torsion)
    stations = sorted({-6, 6, *columns, *(load.y for load in LOADS)})
    for y in stations:
        model.add_node(f"top{y}", y, height, 0)
    for a, b in pairwise(stations):
        model.add_member(f"cap{a}", f"top{a}", f"top{b}", "concrete", "cap")
        model.add_member_dist_load(f"cap{a}", "FY", -23.54 * 1.92, -23.54 * 1.92)
    for y in columns:
        model.add_node(f"base{y}", y, 0, 0)
        model.def_support(f"base{y}", *[True] * 6)
        model.add_member(f"column{y}", f"base{y}", f"top{y}", "concrete", "column")
        model.add_member_dist_load(f"column{y}", "FY", *[-23.54 * np.pi * 0.49] * 2)
        model.add_member_dist_load(f"column{y}", "FX", drag, drag, 0, wetted)
    for load in LOADS:
        model.add_node_load(f"top{load.y}", "FY", -load.down)
        model.add_node_load(f"top{load.y}", "FZ", load.along)
        model.add_node_load(f"top{load.y}", "MX", load.down * load.offset + 0.6 * load.along)
    model.analyze_linear()
    return model


@pytest.mark.parametrize("columns", [(-3, 3), (-4, 0, 3.5), (0,)])
@pytest.mark.parametrize(("height", "drag", "wetted"), [(10.1, 9.5, 4.2), (8, 80, 8)])
def test_forces_and_movements_match_pynite(columns, height, drag, wetted):
    bent = Bent(
        columns=columns,
        outline=Outline.circle(1.4),
        cap_length=12,
        cap_width=1.6,
        cap_depth=1.2,
        modulus=23e3,
    )
    ours = bent.analyse([height, 5], LOADS, [ColumnLoad(across=[drag, 0], top=wetted)])
    peer = pynite(columns, height, drag, wetted)
    for y, column in zip(columns, ours, strict=True):
        top, member = peer.nodes[f"top{y}"], peer.members[f"column{y}"]
        moved = {
            "U_long": top.DZ, "U_trans": top.DX, "U_vert": top.DY,
            "R_long": top.RX, "R_trans": {"Combo 1": -top.RZ["Combo 1"]}, "R_twist": top.RY,
        }  # fmt: skip
        for name, value in moved.items():
            assert_allclose(column[name][0], value["Combo 1"], rtol=1e-6, atol=1e-14, err_msg=name)
        extremes = {
            "P": (member.max_axial(), member.min_axial()),
            "T": (member.max_torque(), member.min_torque()),
            "V_trans": (member.max_shear("Fy"), member.min_shear("Fy")),
            "V_long": (member.max_shear("Fz"), member.min_shear("Fz")),
            "M_trans": (member.max_moment("Mz"), member.min_moment("Mz")),
            "M_long": (member.max_moment("My"), member.min_moment("My")),
        }
        for name, ends in extremes.items():
            assert_allclose(abs(column[name][0]), np.abs(ends).max(), 1e-6, 1e-8, err_msg=name)


def test_a_push_gives_positive_shear_moment_sway_and_tilt():
    bent = Bent(
        columns=(0,),
        outline=Outline.circle(1),
        cap_length=2,
        cap_width=1,
        cap_depth=1,
        modulus=23e3,
    )
    (column,) = bent.analyse(10, [BearingLoad(0, along=7)], [ColumnLoad(across=3, top=4)])
    assert_allclose([column["V_long"], column["M_long"]], [[7], [7 * 10.5]])
    assert_allclose([column["V_trans"], column["M_trans"]], [[12], [24]])
    assert all(column[name] > 0 for name in ("P", "U_long", "U_trans", "R_long", "R_trans"))
