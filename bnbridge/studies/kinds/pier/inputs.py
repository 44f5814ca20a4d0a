"""The tables of a pier's study file."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bnbridge.errors import InputError
from bnbridge.hazards.flood import Channel
from bnbridge.network.margins import Margin
from bnbridge.structures.bent import Bent, concrete_modulus
from bnbridge.structures.outline import Outline
from bnbridge.structures.sections import CircularSection
from bnbridge.studies.fields import (
    NOT_NEGATIVE,
    FilePath,
    Length,
    Position,
    Positive,
    RandomStress,
    Stress,
    Table,
    in_unit,
    random_in_unit,
)
from bnbridge.studies.study import Study


class Deck(Table):
    spans: tuple[Annotated[Length, Field(le=500)], Annotated[Length, Field(le=500)]]
    weight: Annotated[float, in_unit("kN/m"), Field(ge=0)]
    girders: tuple[Position, ...] = Field(min_length=1)
    lanes: tuple[Position, Position]
    bearing_offset: Annotated[Position, Field(ge=0, le=5)] = 0.35


class BentTable(Table):
    columns: tuple[Position, ...] = Field(min_length=1)
    height: Annotated[Length, Field(le=200)]
    cap_length: Annotated[Length, Field(le=100)]
    cap_width: Annotated[Length, Field(le=10)]
    cap_depth: Annotated[Length, Field(le=10)]
    unit_weight: Annotated[float, in_unit("kN/m^3"), Field(ge=0, le=100)] = 23.54


class Column(Table):
    diameter: Length
    bars: int
    bar_diameter: Length
    tie_diameter: Position = 0.0
    cover: Position
    fc: Stress
    fy: Stress

    @property
    def section(self) -> CircularSection:
        return CircularSection(**dict(self))

    @model_validator(mode="after")
    def _buildable(self) -> Self:
        _ = self.section
        return self


class Strengths(Table):
    fc: RandomStress | None = None
    fy: RandomStress | None = None


class TrucksTable(Table):
    weight: Annotated[Margin, random_in_unit("kN"), NOT_NEGATIVE] | None = None
    records: FilePath | None = None
    axles: int | None = Field(None, ge=2)
    impact: float = Field(0.0, ge=0, le=1)
    braking: float = Field(0.0, ge=0, le=1)

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if self.weight is None and self.records is None:
            raise InputError("Give the trucks' `weight`, or a file of `records`.")
        return self


class Rain(Table):
    depth: Annotated[Margin, random_in_unit("mm"), NOT_NEGATIVE] | None = None
    record: FilePath | None = None
    sheet: str | None = None
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = tuple(range(1, 13))
    mean_of: int = Field(1, ge=1)
    duration: Annotated[float, in_unit("h"), Field(gt=0, le=24)] = 8.0

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if self.depth is None and self.record is None:
            raise InputError("Give the rain's `depth`, or a daily `record`.")
        return self


class River(Table):
    catchment: Annotated[float, in_unit("km^2"), Field(gt=0)]
    runoff: float = Field(gt=0, le=1)
    base: Length
    side_slope: float = Field(ge=0)
    roughness: float = Field(gt=0, le=0.3)
    slope: float = Field(gt=0, le=0.3)
    drag: float = Field(0.7, ge=0)

    @property
    def channel(self) -> Channel:
        return Channel(
            base=self.base, side_slope=self.side_slope, roughness=self.roughness, slope=self.slope
        )


class Scour(Table):
    nose_factor: Positive = 0.9


class PierInputs(Study):
    """All that a pier's study file says. Records, where given, replace a distribution."""

    deck: Deck
    bent: BentTable
    column: Column
    strengths: Strengths = Strengths()
    trucks: TrucksTable
    rain: Rain
    river: River
    scour: Scour = Scour()

    @property
    def frame(self) -> Bent:
        geometry = {key: value for key, value in self.bent if key != "height"}
        modulus = concrete_modulus(self.column.fc)
        return Bent(**geometry, outline=Outline.circle(self.column.diameter), modulus=modulus)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _ = self.frame
        for name, margin in self.strengths:
            specified = getattr(self.column, name)
            if margin and not 1 / 3 < (median := margin.median) / specified < 3:
                raise InputError(
                    f"strengths.{name} is about {median:.4g} MPa, far from column.{name}, "
                    f"{specified:.4g} MPa. Check their units."
                )
        return self
