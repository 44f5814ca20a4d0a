"""The ultimate strength of a circular reinforced-concrete section.

Plane sections stay plane; the concrete crushes at a strain of 0.003, under a stress block of
0.85 f'c over β1·c (ACI 318) and no tension; the steel is elastic, then plastic; bars displace
concrete. Strengths are nominal: no strength factor is applied.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import elementwise

from bnbridge.arrays import Array, Columns, chunks, floats
from bnbridge.errors import StructureError, require_known
from bnbridge.stored import stored

CRUSHING_STRAIN = 0.003
_KPA = 1000.0  # in a MPa
_PLAUSIBLE = {
    "diameter": (0.1, 15.0, "m"),
    "bar_diameter": (0.004, 0.08, "m"),
    "cover": (0.0, 0.4, "m"),
    "tie_diameter": (0.0, 0.05, "m"),
    "fc": (5.0, 150.0, "MPa"),
    "fy": (150.0, 2000.0, "MPa"),
    "steel_modulus": (150e3, 250e3, "MPa"),
}


@stored("circular-section")
@dataclass(frozen=True, kw_only=True)
class CircularSection:
    """A circle with one ring of equal bars. `cover` is clear to the ties; m and MPa.

    One bar lies on the side that a positive Mx compresses.
    """

    diameter: float
    bars: int
    bar_diameter: float
    cover: float
    tie_diameter: float = 0.0
    fc: float
    fy: float
    steel_modulus: float = 200e3

    def __post_init__(self) -> None:
        for name, (least, most, unit) in _PLAUSIBLE.items():
            if not least <= (value := getattr(self, name)) <= most:
                raise StructureError(
                    f"A {name} of {value:g} {unit} is not plausible ({least:g} to {most:g}). Give "
                    f"it in {unit}, not in {'mm or cm' if unit == 'm' else 'kgf/cm², psi or kPa'}."
                )
        if self.bars != int(self.bars) or self.bars < 4:
            raise StructureError(f"A ring needs a whole number of 4 or more bars, not {self.bars}.")
        if 2 * self.ring_radius * np.sin(np.pi / self.bars) < self.bar_diameter:
            raise StructureError(
                f"{self.bars} bars of {self.bar_diameter:g} m do not fit in one ring inside a "
                f"{self.diameter:g} m column with {self.cover:g} m of cover. Use fewer or thinner "
                "bars, or a wider column."
            )

    @property
    def ring_radius(self) -> float:
        """The radius to the centres of the bars, in m."""
        return self.diameter / 2 - self.cover - self.tie_diameter - self.bar_diameter / 2

    def interaction_diagram(self, points: int = 48) -> pd.DataFrame:
        """The P-M curve from pure tension to pure compression: columns P (kN) and M (kN·m)."""
        fc, fy = floats(self.fc), floats(self.fy)
        ends = self._resultants(floats([0, 1]), floats(0), fc, fy)[0]
        axial = ends[0] + np.ptp(ends) * (1 - np.cos(np.linspace(0, np.pi, points))) / 2
        return pd.DataFrame({"P": axial, "M": self.moment_capacity(axial)})

    def moment_capacity(
        self, axial: ArrayLike, *, fc: ArrayLike | None = None, fy: ArrayLike | None = None
    ) -> Array:
        """The moment in kN·m that it carries with `axial` kN; 0 beyond its axial strength."""
        axial, fc, fy = np.broadcast_arrays(floats(axial), *self._strengths(fc, fy))

        def excess(depth: Array, axial: Array, fc: Array, fy: Array) -> Array:
            return self._resultants(depth, floats(0), fc, fy)[0] - axial

        found = elementwise.find_root(excess, (0.0, 1.0), args=(axial, fc, fy), tolerances=_TIGHT)
        moment = self._resultants(np.nan_to_num(found.x), floats(0), fc, fy)[1]
        return np.where(np.isnan(axial), np.nan, np.where(found.success, moment, 0.0))[()]

    def utilisation(
        self,
        axial: ArrayLike,
        moment_x: ArrayLike = 0.0,
        moment_y: ArrayLike = 0.0,
        *,
        fc: ArrayLike | None = None,
        fy: ArrayLike | None = None,
    ) -> Array:
        """Load over strength along the ray from the origin: 1 on the failure surface."""
        loads = floats(axial), floats(moment_x), floats(moment_y)
        arrays = np.broadcast_arrays(*loads, *self._strengths(fc, fy))
        columns = [array.ravel() for array in arrays]
        result = np.empty(arrays[0].size)
        for rows in chunks(len(result), 8192):
            result[rows] = self._utilisation(*(column[rows] for column in columns))
        return result.reshape(arrays[0].shape)[()]

    def limit_state(
        self,
        axial: str,
        moments: str | tuple[str, ...],
        *,
        fc: str | None = None,
        fy: str | None = None,
        compression: Literal["positive", "negative"] = "positive",
    ) -> "SectionLimitState":
        """Its utilisation as a function of the named nodes, for `Network.define`."""
        names = (moments,) if isinstance(moments, str) else tuple(moments)
        return SectionLimitState(self, axial, names, fc, fy, compression)

    def _utilisation(self, axial: Array, mx: Array, my: Array, fc: Array, fy: Array) -> Array:
        moment, direction = np.hypot(mx, my) / self.diameter, np.arctan2(my, mx)

        def turn(depth: Array, ray: Array, direction: Array, fc: Array, fy: Array) -> Array:
            force, couple = self._resultants(depth, direction, fc, fy)
            return floats(np.arctan2(force, np.abs(couple) / self.diameter) - ray)

        ray = np.clip(np.arctan2(axial, moment), -np.pi / 2 + 1e-7, np.pi / 2 - 1e-7)
        args = ray, direction, fc, fy
        depth = elementwise.find_root(turn, (0.0, 1.0), args=args, tolerances=_TIGHT).x
        force, couple = self._resultants(depth, direction, fc, fy)
        return floats(np.hypot(axial, moment) / np.hypot(force, couple / self.diameter))

    def _resultants(
        self, depth: Array, direction: Array, fc: Array, fy: Array
    ) -> tuple[Array, Array]:
        """P and M with the neutral axis at c = D·depth/(1 − depth), so that 0 to 1 covers all."""
        radius, depth = self.diameter / 2, np.clip(depth, 1e-12, 1 - 1e-12)
        neutral = self.diameter * depth / (1 - depth)
        beta1 = np.clip(0.85 - 0.05 * (fc - 28) / 7, 0.65, 0.85)
        block = np.minimum(beta1 * neutral, self.diameter)
        cosine = 1 - block / radius
        sine = np.sqrt(1 - cosine**2)
        stress = 0.85 * fc
        force = stress * radius**2 * (np.arccos(cosine) - sine * cosine)
        couple = stress * 2 / 3 * radius**3 * sine**3

        area, crushing = np.pi * self.bar_diameter**2 / 4, self.steel_modulus * CRUSHING_STRAIN
        along, across = self.ring_radius * np.cos(direction), self.ring_radius * np.sin(direction)
        gradient, edge = crushing / neutral, (block - radius) / self.bar_diameter + 0.5
        at_centre = crushing - gradient * radius
        for angle in 2 * np.pi * np.arange(self.bars) / self.bars:
            lever = along * np.cos(angle) + across * np.sin(angle)
            steel = np.minimum(np.maximum(at_centre + gradient * lever, -fy), fy)
            steel = area * (steel - stress * np.clip(edge + lever / self.bar_diameter, 0, 1))
            force, couple = force + steel, couple + steel * lever
        return _KPA * force, _KPA * couple

    def _strengths(self, fc: ArrayLike | None, fy: ArrayLike | None) -> tuple[Array, Array]:
        """A strength drawn below zero, as a normal one can be, counts as none."""
        concrete, steel = (
            floats(self.fc if fc is None else fc),
            floats(self.fy if fy is None else fy),
        )
        return np.maximum(concrete, 1e-6), np.maximum(steel, 1e-6)


_TIGHT = {"xatol": 1e-10, "xrtol": 0.0, "fatol": 1e-10}


@stored("section-limit-state")
@dataclass(frozen=True)
class SectionLimitState:
    """A section's utilisation, read from named columns."""

    section: CircularSection
    axial: str
    moments: tuple[str, ...]
    fc: str | None = None
    fy: str | None = None
    compression: str = "positive"

    def __post_init__(self) -> None:
        require_known("sign of compression", [self.compression], ["positive", "negative"])
        if len(self.moments) not in (1, 2):
            raise StructureError(f"Name one or two moments, not {list(self.moments)}.")

    @property
    def inputs(self) -> tuple[str, ...]:
        named = self.axial, *self.moments, self.fc, self.fy
        return tuple(dict.fromkeys(name for name in named if name is not None))

    def __call__(self, columns: Columns) -> Array:
        sign = 1 if self.compression == "positive" else -1
        return self.section.utilisation(
            sign * floats(columns[self.axial]),
            *(columns[name] for name in self.moments),
            fc=None if self.fc is None else columns[self.fc],
            fy=None if self.fy is None else columns[self.fy],
        )
