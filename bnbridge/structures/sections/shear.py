"""One-way shear strength, by ACI 318-19, 22.5, for normal-weight concrete. m, MPa and kN."""

from typing import NamedTuple

import numpy as np

from bnbridge.arrays import Array, floats
from bnbridge.structures.sections.resultants import KPA


class Web(NamedTuple):
    """What resists shear in one direction."""

    breadth: Array
    effective_depth: Array
    tie_stress: Array
    """Av·fyt/(breadth·spacing)."""
    tension_steel: Array
    """The area of the bars in the third of the section farthest from the compressed face."""

    def has_least_ties(self, fc: float) -> bool:
        """Whether the ties reach the code's minimum (10.6.2.2)."""
        return bool(self.tie_stress >= max(0.062 * np.sqrt(fc), 0.35))

    def strength(self, axial_stress: Array, fc: Array, *, tied: bool) -> Array:
        """Vc + Vs. Unless `tied`, a deep or lightly reinforced section is weaker."""
        area, root = self.breadth * self.effective_depth, np.minimum(np.sqrt(fc), 8.3)
        size_effect = np.minimum(np.sqrt(2 / (1 + 4 * self.effective_depth)), 1)
        factor = 0.17 if tied else 0.66 * size_effect * np.cbrt(self.tension_steel / area)
        concrete = np.clip(factor * root + np.minimum(axial_stress / 6, 0.05 * fc), 0, 0.42 * root)
        return floats(KPA * area * (concrete + np.minimum(self.tie_stress, 0.66 * np.sqrt(fc))))
