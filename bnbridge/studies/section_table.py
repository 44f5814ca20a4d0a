"""The table of a study file that describes a concrete section."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from bnbridge.errors import InputError
from bnbridge.structures.sections import Bar, CircularSection, RectangularSection
from bnbridge.studies.fields import Length, Position, Stress, Table, in_unit


class BarTable(Table):
    x: Position
    y: Position
    diameter: Length


class SectionTable(Table):
    """A circle by its `diameter`, or a rectangle by its `width` and `depth`.

    The keys are the section's own fields; `layers` is `RectangularSection.from_layers`.
    """

    diameter: Length | None = None
    width: Length | None = None
    depth: Length | None = None
    bars: int | tuple[int, int] | None = None
    bar_diameter: Length | None = None
    layers: tuple[Annotated[float, in_unit("m^2")], ...] | None = None
    extra_bars: tuple[BarTable, ...] = ()
    cover: Position
    tie_diameter: Position = 0.0
    tie_spacing: Length | None = None
    tie_legs: tuple[int, int] | None = None
    tie_fy: Stress | None = None
    fc: Stress
    fy: Stress
    steel_modulus: Stress = 200e3
    steel_loss: float = 0.0
    bars_displace_concrete: bool = True

    @property
    def section(self) -> CircularSection | RectangularSection:
        """The section, in m and MPa."""
        entries = {key: getattr(self, key) for key in SectionTable.model_fields}
        given: dict[str, Any] = {k: v for k, v in entries.items() if v is not None and v != ()}
        if self.extra_bars:
            given["extra_bars"] = tuple(Bar(**dict(bar)) for bar in self.extra_bars)
        if self.diameter is not None:
            _refuse(given, "a circle's `diameter`", "width", "depth", "layers", "tie_legs")
            return CircularSection(**given)
        if self.width is None or self.depth is None:
            raise InputError("Give a circle's `diameter`, or a rectangle's `width` and `depth`.")
        if self.layers is None:
            return RectangularSection(**given)
        _refuse(given, "`layers`", "bars", "bar_diameter", "extra_bars")
        return RectangularSection.from_layers(given.pop("layers", ()), **given)

    @model_validator(mode="after")
    def _buildable(self) -> Self:
        _ = self.section
        return self


def _refuse(given: dict[str, Any], chosen: str, *keys: str) -> None:
    for key in keys:
        if key in given:
            raise InputError(f"`{key}` does not go with {chosen}. Remove one of them.")
