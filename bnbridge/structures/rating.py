"""Load rating, by the AASHTO Manual for Condition Evaluation of Bridges (1994).

A rating factor times the vehicle's weight is the allowable weight. A live effect is that of whole
trucks on the girder, with impact.
"""

from typing import NamedTuple

from bnbridge.errors import StructureError
from bnbridge.structures.girders import CompositeGirder
from bnbridge.structures.sections.resultants import KPA


class Rating(NamedTuple):
    """The factors for unlimited use, and for the largest load that may be permitted."""

    inventory: float
    operating: float


def rating_factor(
    capacity: float, dead: float, live: float, *, dead_factor: float = 1.0, live_factor: float = 1.0
) -> float:
    """(C − A1 D) / (A2 L). With an allowable capacity and no factors, the allowable-stress one."""
    if not live > 0:
        raise StructureError(f"A rating needs a positive live effect, not {live:g}.")
    return float((capacity - dead_factor * dead) / (live_factor * live))


def load_factor_rating(capacity: float, dead: float, live: float) -> Rating:
    """The load-factor rating. `capacity` includes its strength factor φ."""
    return Rating(
        *(rating_factor(capacity, dead, live, dead_factor=1.3, live_factor=a) for a in (2.17, 1.3))
    )


def stress_rating(fy: float, dead: float, live: float) -> Rating:
    """The service rating of a composite girder's flange, from its stresses."""
    operating = rating_factor(0.95 * fy, dead, live)
    return Rating(operating / 1.67, operating)


def service_rating(
    girder: CompositeGirder, *, dead: float, superimposed: float, live: float
) -> Rating:
    """`stress_rating` of an unpropped girder under moments in kN·m.

    The steel alone carries `dead`; creep triples the modular ratio under `superimposed`.
    """
    ratio, modulus = girder.modular_ratio, girder.section_modulus
    lasting = dead / modulus() + superimposed / modulus(3 * ratio)
    return stress_rating(KPA * girder.fy, lasting, live / modulus(ratio))
