"""Predicted over measured strength in the ACI 369 column database (Ghannoum and others, NEES)."""

import numpy as np
import pandas as pd
import pytest

from bnbridge.structures.sections import Bar, CircularSection, RectangularSection

SI = {"[in.]": 0.0254, "[psi]": 0.00689476, "[kips]": 4.44822}
SHEAR, AXIAL = "Maximum lateral load (primary) (Vmax1) [kips]", "Axial load(P) [kips]"


def specimens(public, shape):
    """The tests without lap splices, converted to m, MPa and kN under their old headings."""
    path = public / f"columns/aci369_{shape}.csv"
    table = pd.read_csv(path, skiprows=[1, 2], index_col=False, encoding_errors="replace")
    for heading in table:
        table[heading] *= next((SI[unit] for unit in SI if unit in heading), 1)
    return table[table["Spliced longi. bars"] == 0].to_dict("records")


def materials(row):
    return {
        "fc": row["f'c [psi]"],
        "fy": row["fy (longi. reinf.) [psi]"],
        "cover": row["Clear Cover cc [in.]"],
        "tie_diameter": row["Trans. bar dia. [in.]"],
        "tie_spacing": row["Spacing of trans. reinf. (s) [in.]"],
        "tie_fy": row["fy (trans. reinf.) [psi]"],
    }


def circular(row):
    bars = {"bars": row["No.of bars"], "bar_diameter": row["Bar dia. [in.]"]}
    return CircularSection(diameter=row["Section diameter D [in.]"], **bars, **materials(row))


def rectangular(row):
    width, depth, given = (
        row["Section width (b) [in.]"],
        row["Section depth (h) [in.]"],
        materials(row),
    )
    faces = [
        (row["Longi. bars along first face (perp.)"], row["Bar dia. [in.]"]),
        (row["Longi. bars along second face (perp.)"], row["Bar dia. [in.].1"]),
    ]
    inset = given["cover"] + given["tie_diameter"] + row["Bar dia. [in.]"] / 2
    middle = [(row["Longi. bars in middle layers(perp.)"], row["Bar dia. [in.].2"])]
    layers = [faces[0], *middle * int(row["Longi. bars in middle layers (parl.)"]), faces[1]]
    x, heights = width / 2 - inset, np.linspace(1, -1, len(layers)) * (depth / 2 - inset)
    bars = [
        bar
        for (count, size), y in zip(layers, heights, strict=True)
        for bar in Bar.line(int(count), start=(-x, y), end=(x, y), diameter=size)
    ]
    given["tie_spacing"] *= 2 / row["Trans. reinf. legs parl. to load"]  # some legs are fractions
    return RectangularSection(width=width, depth=depth, extra_bars=bars, **given)


def built(public, shape, chosen):
    """Each chosen test with its section. A rectangle whose rebuilt bars contradict its listed steel
    ratio is left out."""
    for row in specimens(public, shape):
        if chosen(row["Vp1/Vo1"]):
            section = circular(row) if shape == "circular" else rectangular(row)
            mismatch = section.steel_area / section.area / row["pL (longi. reinf.)"] - 1
            if shape == "circular" or abs(mismatch) < 0.03:
                yield row, section


def figures(ratios):
    return len(ratios), np.mean(ratios), np.std(ratios, ddof=1) / np.mean(ratios)


@pytest.mark.parametrize(
    ("shape", "independent"), [("circular", (80, 0.81, 0.13)), ("rectangular", (168, 0.85, 0.15))]
)
def test_moments_of_the_columns_that_failed_in_bending(public, shape, independent):
    """The count, mean and CoV are those of a stress block that was written apart from ours."""
    ratios = [
        section.moment_capacity(row[AXIAL]) / (row[SHEAR] * row["a [in.]"])
        for row, section in built(public, shape, lambda ratio: ratio <= 0.6)
    ]
    assert figures(ratios) == pytest.approx(independent, abs=0.01)


@pytest.mark.parametrize(
    ("shape", "documented"), [("circular", (54, 0.78, 0.21)), ("rectangular", (36, 0.86, 0.26))]
)
def test_shear_of_the_columns_that_failed_in_shear(public, shape, documented):
    ratios = [
        section.shear_capacity(row[AXIAL]) / row[SHEAR]
        for row, section in built(public, shape, lambda ratio: ratio > 1)
    ]
    assert figures(ratios) == pytest.approx(documented, abs=0.01)
