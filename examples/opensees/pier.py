"""A scoured pier column in OpenSeesPy: concrete and steel fibres with P-Δ, in kN and m."""

import math

import openseespy.opensees as ops

DIAMETER, COVER, BARS, BAR_AREA, HEIGHT, ELEMENTS = 1.2, 0.08, 24, 5.07e-4, 10.0, 4
MPA = 1000.0


def pier(run):
    """The column's drift under the axial load `P` and then the lateral load `H` at its top."""
    height = HEIGHT + run["scour"]
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    for node in range(ELEMENTS + 1):
        ops.node(node, 0.0, height * node / ELEMENTS)
    ops.fix(0, 1, 1, 1)
    add_section(run["fc"] * MPA, run["fy"] * MPA)
    ops.geomTransf("PDelta", 1)
    ops.beamIntegration("Lobatto", 1, 1, 3)
    for element in range(ELEMENTS):
        ops.element("forceBeamColumn", element + 1, element, element + 1, 1, 1)
    ops.test("NormDispIncr", 1e-8, 25)
    ops.algorithm("Newton")
    ops.system("BandGeneral")
    ops.numberer("Plain")
    ops.constraints("Plain")
    ops.integrator("LoadControl", 0.1)
    ops.analysis("Static")
    apply_load(1, "axial", 0.0, -run["P"])
    apply_load(2, "lateral", run["H"], 0.0)
    drift = ops.nodeDisp(ELEMENTS, 1) / height
    if not 0 <= drift * math.copysign(1, run["H"]) < 0.1:  # an equilibrium beyond collapse
        raise ArithmeticError("the column collapsed")
    return {"drift": drift}


def add_section(fc, fy):
    ops.uniaxialMaterial("Concrete01", 1, -fc, -0.002, -0.2 * fc, -0.006)
    ops.uniaxialMaterial("Steel02", 2, fy, 200_000 * MPA, 0.01, 18.0, 0.925, 0.15)
    ops.section("Fiber", 1)
    ops.patch("circ", 1, 16, 6, 0.0, 0.0, 0.0, DIAMETER / 2, 0.0, 360.0)
    ops.layer("circ", 2, BARS, BAR_AREA, 0.0, 0.0, DIAMETER / 2 - COVER, 0.0, 360 - 360 / BARS)


def apply_load(tag, name, across, up):
    ops.timeSeries("Linear", tag)
    ops.pattern("Plain", tag, tag)
    ops.load(ELEMENTS, across, up, 0.0)
    if ops.analyze(10) != 0:
        raise ArithmeticError(f"no convergence under the {name} load")
    ops.loadConst("-time", 0.0)
