"""Sections and frames, on arrays. Units are kN, m and MPa, and compression is positive."""

from bnbridge.structures.girders import CompositeGirder, TGirder
from bnbridge.structures.sections import (
    Bar,
    CircularSection,
    ConcreteCurve,
    ConcreteLaw,
    ConcreteSection,
    DesignCode,
    ParabolaRectangle,
    RationalCurve,
    RectangularSection,
    SectionLimitState,
    ShearLimitState,
    StressBlock,
)

__all__ = [
    "Bar",
    "CircularSection",
    "CompositeGirder",
    "ConcreteCurve",
    "ConcreteLaw",
    "ConcreteSection",
    "DesignCode",
    "ParabolaRectangle",
    "RationalCurve",
    "RectangularSection",
    "SectionLimitState",
    "ShearLimitState",
    "StressBlock",
    "TGirder",
]
