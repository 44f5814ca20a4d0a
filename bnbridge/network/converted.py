"""A function of nodes that are in other units than it takes."""

from dataclasses import dataclass

from bnbridge.arrays import Array, Columns
from bnbridge.errors import NetworkError
from bnbridge.network.nodes import Function
from bnbridge.stored import stored


@stored("converted")
@dataclass(frozen=True)
class Converted:
    """`function`, with each of its inputs first multiplied by the factor in the same place."""

    function: Function
    factors: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.factors) != len(self.inputs):
            raise NetworkError(f"Give one factor for each of {list(self.inputs)}.")

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.function.inputs

    def __call__(self, columns: Columns) -> Array:
        pairs = zip(self.inputs, self.factors, strict=True)
        return self.function({name: columns[name] * factor for name, factor in pairs})
