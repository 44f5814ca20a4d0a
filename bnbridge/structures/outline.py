"""The gross cross-section of a member, for its weight and stiffness."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Outline:
    """A rectangle of `along` m in the bridge's direction by `across` m, or a `circle`."""

    along: float
    across: float
    is_circle: bool = False

    @classmethod
    def circle(cls, diameter: float) -> "Outline":
        """A circle of `diameter` m."""
        return cls(diameter, diameter, is_circle=True)

    @property
    def area(self) -> float:
        """In m²."""
        return self.along * self.across * (math.pi / 4 if self.is_circle else 1)

    @property
    def inertias(self) -> tuple[float, float]:
        """The second moments in m⁴ against bending along the bridge, and across it."""
        factor = self.area / (16 if self.is_circle else 12)
        return factor * self.along**2, factor * self.across**2

    @property
    def torsion(self) -> float:
        """Saint-Venant's constant in m⁴; for a rectangle, by Roark's formula."""
        if self.is_circle:
            return sum(self.inertias)
        short, long = sorted((self.along, self.across))
        return long * short**3 * (1 / 3 - 0.21 * short / long * (1 - (short / long) ** 4 / 12))
