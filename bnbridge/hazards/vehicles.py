"""Standard vehicles, and the codes' allowances for impact."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from bnbridge.arrays import floats
from bnbridge.errors import require_known
from bnbridge.hazards.traffic import T3_S2_R4, Trucks

TONNE = 9.80665
"""A tonne-force in kN."""
_KIP, _FOOT = 4.4482216, 0.3048


@dataclass(frozen=True)
class Vehicle:
    """One truck and where it comes from. An `assumed` one has not been checked against a code."""

    axles: Trucks
    source: str
    assumed: bool = False


def _in_tonnes(loads: list[float], spacings: list[float], source: str) -> Vehicle:
    return Vehicle(Trucks(TONNE * floats(loads), floats(spacings)), source, assumed=True)


_IMT = "the concentrated loads of SCT N-PRY-CAR-6-01-003, without its uniform load"
_COLOMBIAN = "a fully laden stand-in for a class of Colombian traffic counts"

VEHICLES: Mapping[str, Vehicle] = MappingProxyType(
    {
        "HS-20": Vehicle(
            Trucks(_KIP * floats([8, 32, 32]), _FOOT * floats([14, 14])),
            "the AASHTO design truck at its shortest, without the lane load",
        ),
        "IMT 20.5": _in_tonnes([2.5, 18], [6], _IMT),
        "IMT 66.5": _in_tonnes([5, 24, 37.5], [5, 9], _IMT),
        "C40-95": _in_tonnes([10, 15, 15], [4, 4], "the CCDSP-95 truck, inferred from designs"),
        "T3-S2-R4": Vehicle(T3_S2_R4, "the Mexican double trailer at 66.5 tf", assumed=True),
        "car": _in_tonnes([0.8, 0.7], [2.5], _COLOMBIAN),
        "bus": _in_tonnes([4, 8], [6], _COLOMBIAN),
        "C2P": _in_tonnes([3, 5.5], [3.4], _COLOMBIAN),
        "C2G": _in_tonnes([6, 11], [5.5], _COLOMBIAN),
        "C3-C4": _in_tonnes([6, 11, 11], [4.5, 1.3], _COLOMBIAN),
        "C5": _in_tonnes([6, 10.5, 10.5, 10.5, 10.5], [4, 1.3, 7, 1.3], _COLOMBIAN),
        ">C5": _in_tonnes([6, 11, 11, 8, 8, 8], [4, 1.3, 6, 1.3, 1.3], _COLOMBIAN),
    }
)


def standard_vehicle(name: str) -> Trucks:
    """The axles of one of `VEHICLES`, such as "HS-20"."""
    require_known("standard vehicle", [name], VEHICLES)
    return VEHICLES[name].axles


def impact_factor(span: float, code: str = "AASHTO") -> float:
    """The share added to a static effect on a span in m, by "AASHTO" (Standard) or "CCDSP-95"."""
    formulas = {"AASHTO": 50 / (span / _FOOT + 125), "CCDSP-95": 16 / (span + 40)}
    require_known("impact formula", [code], formulas)
    return min(0.3, formulas[code])
