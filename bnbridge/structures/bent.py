"""A pier's bent: a cap beam on circular columns that are fixed at their bases.

x runs along the bridge, y across it in the direction of the flow, and z upward.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from bnbridge.arrays import Array, floats
from bnbridge.errors import StructureError
from bnbridge.structures.frame import LineLoad, Member, Rigidity, solve_frame

FORCES = ("P", "M_long", "M_trans", "V_long", "V_trans", "T")
MOVEMENTS = ("U_long", "U_trans", "U_vert", "R_long", "R_trans", "R_twist")


def concrete_modulus(fc: float) -> float:
    """Ec in MPa from f'c in MPa: 4700 √f'c (ACI 318)."""
    return float(4700 * np.sqrt(fc))


@dataclass(frozen=True)
class BearingLoad:
    """Forces in kN on the cap at `y`: `down` acts `offset` m along the bridge from its axis."""

    y: float
    down: ArrayLike = 0.0
    offset: float = 0.0
    along: ArrayLike = 0.0


@dataclass(frozen=True, kw_only=True)
class Bent:
    """Lengths in m, the modulus in MPa, the unit weight in kN/m³; `columns` are their y."""

    columns: tuple[float, ...]
    diameter: float
    cap_length: float
    cap_width: float
    cap_depth: float
    modulus: float
    unit_weight: float = 23.54
    poisson: float = 0.2

    def __post_init__(self) -> None:
        if not self.columns or np.any(np.diff(self.columns) < self.diameter):
            raise StructureError(
                f"Columns of {self.diameter:g} m at y = {list(self.columns)} overlap or are out of "
                "order. List their centres in rising order, a diameter or more apart."
            )
        self._require_on_cap("A column", self.columns)

    def analyse(
        self,
        height: ArrayLike,
        loads: Sequence[BearingLoad],
        *,
        drag: ArrayLike = 0.0,
        wetted: ArrayLike = 0.0,
    ) -> list[dict[str, Array]]:
        """For each column, its `FORCES` and the `MOVEMENTS` of its top, on each run.

        `drag` in kN/m acts on the lowest `wetted` m of every column. A force is the value of
        largest magnitude along the column, with its sign; P is positive in compression.
        """
        self._require_on_cap("A bearing", [load.y for load in loads])
        varying = [height, drag, wetted, *(x for load in loads for x in (load.down, load.along))]
        (runs,) = np.broadcast_shapes((1,), *map(np.shape, varying))
        stations = self.columns
        cap, area = self._cap_rigidity(), np.pi * self.diameter**2 / 4
        on_column = LineLoad(0, -self.unit_weight * area), LineLoad(2, drag, wetted)
        columns = [
            Member(None, joint, 2, height, self._column_rigidity(), on_column)
            for joint in range(len(stations))
        ]
        cap_weight = self.unit_weight * self.cap_width * self.cap_depth
        beams = [
            Member(joint, joint + 1, 1, end - start, cap, [LineLoad(1, -cap_weight)])
            for joint, (start, end) in enumerate(pairwise(stations))
        ]
        ends = (-self.cap_length / 2, stations[0]), (stations[-1], self.cap_length / 2)
        overhangs = [BearingLoad((a + b) / 2, cap_weight * (b - a)) for a, b in ends]
        at_joints = self._joint_loads([*loads, *overhangs], runs)
        movements = solve_frame([*columns, *beams], dict(enumerate(at_joints)), runs)
        return [_responses(column, movements) for column in columns]

    def _joint_loads(self, loads: Sequence[BearingLoad], runs: int) -> Array:
        """Carry each load to the column tops, as a fixed-ended beam or a cantilever does."""
        forces = np.zeros((len(self.columns), 6, runs))
        for load in loads:
            down, along = floats(load.down), floats(load.along)
            for joint, (share, arm, twist) in self._shares(load.y).items():
                forces[joint, 0] += share * along
                forces[joint, 2] -= share * down
                forces[joint, 3] -= arm * down
                forces[joint, 4] += twist * (load.offset * down + self.cap_depth / 2 * along)
                forces[joint, 5] -= arm * along
        return forces

    def _shares(self, y: float) -> dict[int, tuple[float, float, float]]:
        """For each joint that takes a load at `y`: its share of force, lever arm and torque."""
        right = int(np.searchsorted(self.columns, y))
        if right in (0, len(self.columns)):
            joint = max(right - 1, 0)
            return {joint: (1, y - self.columns[joint], 1)}
        span = self.columns[right] - self.columns[right - 1]
        s = (y - self.columns[right - 1]) / span
        return {
            right - 1: (1 - 3 * s**2 + 2 * s**3, span * s * (1 - s) ** 2, 1 - s),
            right: (3 * s**2 - 2 * s**3, -span * s**2 * (1 - s), s),
        }

    def _column_rigidity(self) -> Rigidity:
        inertia = np.pi * self.diameter**4 / 64
        return self._rigidity(np.pi * self.diameter**2 / 4, 2 * inertia, inertia, inertia)

    def _cap_rigidity(self) -> Rigidity:
        width, depth = self.cap_width, self.cap_depth
        short, long = sorted((width, depth))
        torsion = long * short**3 * (1 / 3 - 0.21 * short / long * (1 - (short / long) ** 4 / 12))
        return self._rigidity(width * depth, torsion, depth * width**3 / 12, width * depth**3 / 12)

    def _rigidity(self, area: float, torsion: float, about_y: float, about_z: float) -> Rigidity:
        e = 1000 * self.modulus
        return Rigidity(e * area, e / (2 + 2 * self.poisson) * torsion, e * about_y, e * about_z)

    def _require_on_cap(self, what: str, positions: Sequence[float]) -> None:
        for y in positions:
            if abs(y) > self.cap_length / 2:
                raise StructureError(
                    f"{what} at y = {y:g} m is off the cap, which runs {self.cap_length / 2:g} m "
                    "each way from y = 0. Move it or lengthen the cap."
                )


def _responses(column: Member, movements: Array) -> dict[str, Array]:
    # A column's local y and z are the global x and y.
    tension, v_long, v_trans, torque, about_x, about_y = column.largest_forces(movements)
    ux, uy, uz, rx, ry, rz = movements[6 * column.end : 6 * column.end + 6]
    values = (-tension, about_y, -about_x, v_long, v_trans, torque, ux, uy, uz, ry, -rx, rz)
    return dict(zip(FORCES + MOVEMENTS, values, strict=True))
