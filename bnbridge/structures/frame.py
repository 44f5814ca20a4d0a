"""A linear 3D frame by the stiffness method, solved for many runs at once.

Every number may be an array with a value for each run. A joint moves by (ux, uy, uz, rx, ry, rz).
Members are Euler-Bernoulli beams along the global axes, which is all that a bent needs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bnbridge.arrays import Array, floats

_GAUSS_POINTS = (1 + floats([-1, 1]) / np.sqrt(3)) / 2  # exact for cubic shape functions


@dataclass(frozen=True)
class Rigidity:
    """EA and GJ, and EI about a member's local y and z axes, in kN and kN·m²."""

    axial: ArrayLike
    torsion: ArrayLike
    bending_y: ArrayLike
    bending_z: ArrayLike


@dataclass(frozen=True)
class LineLoad:
    """A uniform load in kN/m along a local `axis`, from the member's start for `reach` m."""

    axis: int
    intensity: ArrayLike
    reach: ArrayLike = np.inf


@dataclass(frozen=True)
class Member:
    """A beam from joint `start` to joint `end`, along the global `axis` (0, 1, 2 for x, y, z).

    Its local x, y, z are the global axes in cyclic order from `axis`. A start of None is fixed.
    """

    start: int | None
    end: int
    axis: int
    length: ArrayLike
    rigidity: Rigidity
    loads: Sequence[LineLoad] = ()

    @cached_property
    def freedoms(self) -> list[int]:
        """For each of its twelve local movements, the frame's; negative where it is fixed."""
        turn = [(self.axis + k) % 3 + offset for offset in (0, 3) for k in range(3)]
        return [6 * (-1 if at is None else at) + k for at in (self.start, self.end) for k in turn]

    @cached_property
    def stiffness(self) -> Array:
        """The local 12 × 12 matrix, with the runs along its last axis."""
        rigidities = vars(self.rigidity).values()
        length, ea, gj, eiy, eiz = np.broadcast_arrays(np.atleast_1d(self.length), *rigidities)
        matrix, one = np.zeros((12, 12, len(length))), np.ones(len(length))
        for at, rigidity in (([0, 6], ea), ([3, 9], gj)):
            matrix[np.ix_(at, at)] = floats([[one, -one], [-one, one]]) * rigidity / length
        for at, rigidity, sign in (([1, 5, 7, 11], eiz, 1), ([2, 4, 8, 10], eiy, -1)):
            arm = floats([one, sign * length, one, sign * length])
            matrix[np.ix_(at, at)] = _BENDING[..., None] * arm * arm[:, None] * rigidity / length**3
        return matrix

    def joint_loads(self, runs: int) -> Array:
        """The local end forces that stand in for its line loads."""
        forces, length = np.zeros((12, runs)), floats(self.length)
        for load in self.loads:
            reach = np.minimum(load.reach, length)
            for point in _GAUSS_POINTS:
                s, part = point * reach / length, floats(load.intensity) * reach / 2
                if load.axis == 0:
                    forces[0] += part * (1 - s)
                    forces[6] += part * s
                    continue
                turn, sign = (5, 1) if load.axis == 1 else (4, -1)
                forces[load.axis] += part * (1 - 3 * s**2 + 2 * s**3)
                forces[load.axis + 6] += part * (3 * s**2 - 2 * s**3)
                forces[turn] += sign * part * length * s * (1 - s) ** 2
                forces[turn + 6] -= sign * part * length * s**2 * (1 - s)
        return forces

    def largest_forces(self, movements: Array) -> Array:
        """Each of (N, Vy, Vz, T, My, Mz) where its magnitude is largest, with its sign.

        They are the forces of the part towards the end on the part towards the start.
        """
        runs = movements.shape[1]
        local = np.vstack([movements, np.zeros((6, runs))])[self.freedoms]
        start = np.sum(self.stiffness[:6] * local, axis=1) - self.joint_loads(runs)[:6]
        reaches = [np.minimum(load.reach, floats(self.length)) for load in self.loads]
        stations = [floats(0), floats(self.length), *reaches]
        for load, reach in zip(self.loads, reaches, strict=True):  # a moment peaks at zero shear
            with np.errstate(divide="ignore", invalid="ignore"):
                stations.append(
                    np.clip(np.nan_to_num(-start[load.axis] / load.intensity), 0, reach)
                )
        forces = np.stack([self._forces_at(station, start) for station in stations])
        return floats(np.take_along_axis(forces, np.abs(forces).argmax(axis=0)[None], axis=0)[0])

    def _forces_at(self, station: Array, start: Array) -> Array:
        forces = -start
        forces[4] -= start[2] * station
        forces[5] += start[1] * station
        for load in self.loads:
            loaded = np.minimum(load.reach, station)
            total, arm = floats(load.intensity) * loaded, station - loaded / 2
            forces[load.axis] -= total
            if load.axis:
                forces[6 - load.axis] += (1 if load.axis == 1 else -1) * total * arm
        return forces


_BENDING = floats([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])


def solve_frame(members: Sequence[Member], loads: Mapping[int, Array], runs: int) -> Array:
    """The joints' movements, six rows for each, under `loads` of six rows at some joints."""
    size = 6 * (1 + max(member.end for member in members))
    stiffness, forces = np.zeros((size + 6, size + 6, runs)), np.zeros((size + 6, runs))
    for member in members:  # the six spare rows take the fixed ends
        stiffness[np.ix_(member.freedoms, member.freedoms)] += member.stiffness
        forces[member.freedoms] += member.joint_loads(runs)
    for joint, load in loads.items():
        forces[6 * joint : 6 * joint + 6] += load
    matrices = stiffness[:size, :size].transpose(2, 0, 1)
    return floats(np.linalg.solve(matrices, forces[:size].T[..., None])[..., 0].T)
