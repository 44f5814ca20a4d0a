"""A raft of floating debris, lodged against a pier."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bnbridge.arrays import Array, floats
from bnbridge.errors import InputError, require_known
from bnbridge.stored import stored

_SHAPES = {"rectangular": (0.79, 1.0), "triangular": (0.21, 0.5)}  # scour factor, share of W·T


@stored("debris-raft")
@dataclass(frozen=True, kw_only=True)
class DebrisRaft:
    """`width` m across the flow and `thickness` m below its surface, with a `drag` coefficient."""

    width: float
    thickness: float
    shape: str = "rectangular"
    drag: float = 1.4

    def __post_init__(self) -> None:
        require_known("shape of raft", [self.shape], _SHAPES)
        if not (self.width > 0 and self.thickness > 0 and self.drag >= 0):
            raise InputError("A debris raft needs a positive width, thickness and drag.")

    def draught(self, depth: ArrayLike) -> Array:
        """Its thickness in m in a flow of `depth` m, which it cannot pass."""
        return np.minimum(floats(depth), self.thickness)

    def line_load(self, velocity: ArrayLike) -> Array:
        """Its drag in kN per metre of its draught: ½ ρ Cd W v², halved for a triangle."""
        return 0.5 * self.drag * _SHAPES[self.shape][1] * self.width * floats(velocity) ** 2

    def equivalent_width(self, depth: ArrayLike, *, width: ArrayLike) -> Array:
        """The bare pier that scours as much (HEC-18): [K T W + (y − K T) b]/y, and at least b."""
        blocked = _SHAPES[self.shape][0] * self.thickness / np.maximum(depth, self.thickness)
        return floats(floats(width) + blocked * np.maximum(self.width - floats(width), 0))
