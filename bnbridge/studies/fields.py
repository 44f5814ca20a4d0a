"""The entries of a study file: quantities with units, random quantities and paths."""

import math
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
)
from scipy import stats

from bnbridge.errors import InputError, require_known
from bnbridge.io.units import magnitude
from bnbridge.network.families import from_moments
from bnbridge.network.margins import Margin, as_margin


class Table(BaseModel):
    """A table of a study file. It is immutable, and refuses keys that it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def in_unit(unit: str) -> BeforeValidator:
    """Annotates a float that is a number in `unit`, or text with any unit of that kind."""
    return BeforeValidator(lambda given: magnitude(given, unit))


def random_in_unit(unit: str) -> PlainValidator:
    """Annotates a `Margin` that is a quantity, or a table such as ``{distribution, mean, sd}``."""
    return PlainValidator(lambda given: _margin(given, unit))


def _margin(given: object, unit: str) -> Margin:
    if not isinstance(given, dict):
        return as_margin(_finite(given, unit), "")
    parameters = dict(given)
    family = str(parameters.pop("distribution", "")).strip().lower()
    forms = _FORMS | {"uniform": ("low", "high")}
    require_known("distribution", [family], ["normal", "lognormal", "gumbel", *forms])
    own = forms.get(family, ())
    require_known("parameter", parameters, ["mean", "sd", "cov", *own])
    number = {
        key: _finite(value, "" if key in ("shape", "cov") else unit)
        for key, value in parameters.items()
    }
    if set(number) in ({"mean", "sd"}, {"mean", "cov"}) and family not in ("gev", "frechet"):
        sd = number.get("sd", number.get("cov", 0) * abs(number["mean"]))
        return as_margin(from_moments(family, number["mean"], sd) if sd else number["mean"], "")
    if not own or set(number) != set(own):
        either = [] if family in ("gev", "frechet") else ["mean and sd", "mean and cov"]
        ways = ", or ".join([*either, *([" and ".join(own)] if own else [])])
        raise InputError(f"A {family} distribution takes {ways}.")
    return as_margin(_from_parameters(family, *(number[key] for key in own)), "")


_FORMS = {
    "gamma": ("shape", "scale"),
    "weibull": ("shape", "scale"),
    "frechet": ("shape", "scale"),
    "gev": ("shape", "location", "scale"),
}


def _from_parameters(family: str, first: float, *rest: float) -> Any:
    if family == "uniform":
        return stats.uniform(first, rest[0] - first)
    if family == "gev":  # a positive shape is a heavy tail; scipy has the sign the other way
        return stats.genextreme(-first, *rest)
    scipy_family = {"gamma": stats.gamma, "weibull": stats.weibull_min, "frechet": stats.invweibull}
    return scipy_family[family](first, scale=rest[0])


def _finite(given: object, unit: str) -> float:
    if not math.isfinite(number := magnitude(given, unit)):
        raise InputError(f"{given!r} is not a finite number.")
    return number


def _not_negative(margin: Margin) -> Margin:
    if margin.support[0] < 0:
        raise InputError("It can be negative. Use a gamma, lognormal or Weibull distribution.")
    return margin


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", "")) / path


NOT_NEGATIVE = AfterValidator(_not_negative)

Positive = Annotated[float, Field(gt=0)]
Position = Annotated[float, in_unit("m")]
Length = Annotated[float, in_unit("m"), Field(gt=0)]
Stress = Annotated[float, in_unit("MPa"), Field(gt=0)]
RandomStress = Annotated[Margin, random_in_unit("MPa")]
FilePath = Annotated[Path, AfterValidator(_beside_study)]
