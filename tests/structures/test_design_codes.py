"""Code rules against hand calculations."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bnbridge as bb
from bnbridge.structures.sections import CODES, DesignCode, RectangularSection

KGF = 0.0980665
COLUMN = RectangularSection.from_layers(
    [15e-4] * 2, width=0.4, depth=0.5, cover=0.06, fc=28, fy=420
)
SQUASH = 1000 * (0.85 * 28 * (0.2 - 30e-4) + 420 * 30e-4)


def point(strain):
    """P and M by the ACI block, when the far layer is stretched by `strain`."""
    neutral = 0.44 * 0.003 / (0.003 + strain)
    block = 0.85 * 28e3 * 0.4 * 0.85 * neutral
    near = 1.5 * (min(600 * (1 - 0.06 / neutral), 420) - 0.85 * 28)
    far = 1.5 * min(200e3 * strain, 420)
    return block + near - far, block * (0.25 - 0.425 * neutral) + (near + far) * 0.19


@pytest.mark.parametrize(
    ("strain", "factor"), [(0.001, 0.65), (0.0021, 0.65), (0.0036, 0.775), (0.006, 0.9)]
)
def test_aci_318_19_follows_the_strain_of_the_last_bar(strain, factor):
    code, load = CODES["ACI 318-19"], point(strain)
    assert COLUMN.tension_strain(*load) == pytest.approx(strain)
    assert code.strength_factor(COLUMN, *load) == pytest.approx(factor)
    assert code.utilisation(COLUMN, *load) == pytest.approx(1 / factor)


@pytest.mark.parametrize(
    ("name", "share"),
    [("ACI 318-19", 0.65 * 0.8), ("ACI 318-19 spiral", 0.75 * 0.85), ("ACI 318-89", 0.7 * 0.8)],
)
def test_the_axial_cap_is_flat(name, share):
    assert_allclose(CODES[name].utilisation(COLUMN, share * SQUASH, [0, 20]), 1)
    assert CODES[name].utilisation(COLUMN, -0.9 * 420 * 3) == pytest.approx(1)


def test_aci_318_89_is_linear_in_the_design_axial_force():
    code, axial = CODES["ACI 318-89"], np.array([-100, 0, 200, 500, 1500])
    factor = code.strength_factor(COLUMN, axial, code.nominal(COLUMN).moment_capacity(axial))
    assert_allclose(factor, np.clip(0.9 - 0.2 * factor * axial / 560, 0.7, 0.9))


def test_rcdf_steps_at_the_balanced_point_and_eases_its_block():
    code = CODES["RCDF-87"]
    axial, moment = code.nominal(COLUMN).balanced_point()
    assert_allclose(
        code.strength_factor(COLUMN, axial, moment * np.array([0.99, 1.01])), [0.7, 0.8]
    )
    for specified, stress in [(200, 136), (500, (1.05 - 400 / 1250) * 400)]:
        expected = 1000 * (stress * KGF * (0.2 - 30e-4) + 420 * 30e-4)
        assert code.squash_load(replace(COLUMN, fc=specified * KGF)) == pytest.approx(expected)


def test_the_worst_combination_governs():
    assert_allclose(CODES["ACI 318-19"].load_factor([0, 0.5, 1]), [1.6, 1.4, 1.4])


def test_wrong_rules_are_refused():
    with pytest.raises(bb.BnbridgeError, match="Did you mean 'RCDF-87'"):
        DesignCode.named("rcdf87")
    with pytest.raises(bb.StructureError, match="up to 1"):
        replace(CODES["RCDF-87"], axial_cap=80)
