"""Second-moment indices and safety factors, from the moments of a resistance and a load."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from bnbridge.arrays import normal_cdf
from bnbridge.errors import InputError, require_known
from bnbridge.notebook import Shown
from bnbridge.reliability.moment_methods import Moments


@dataclass(frozen=True)
class SecondMomentIndex(Shown):
    """A safety margin's mean over its standard deviation. It is not −Φ⁻¹(Pf)."""

    value: float
    form: str

    @property
    def notional_probability(self) -> float:
        """Φ(−index): the failure probability only if the margin happens to be normal."""
        return float(normal_cdf(-self.value))

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        return f"second-moment index {self.value:.2f} ({self.form} form; not −Φ⁻¹(Pf))"


def second_moment_index(
    resistance: Any, load: Any = 0.0, *, correlation: float = 0.0, form: str = "difference"
) -> SecondMomentIndex:
    """The index of a resistance against a load, or of a margin given alone.

    Each is `Moments`, a tuple ``(mean, sd)``, a scipy distribution, a number or a sample.
    The "difference" form is Cornell's, (μR − μS) / √(σR² + σS² − 2ρ σR σS). The "logarithmic" form
    is Rosenblueth and Esteva's, ln(μR / μS) / √(VR² + VS² − 2ρ VR VS), with V = σ / μ.
    """
    require_known("form", [form], ["difference", "logarithmic"])
    if not -1 <= correlation <= 1:
        raise InputError(f"A correlation lies between -1 and 1, not at {correlation}.")
    if form == "difference":
        r, s = Moments.of(resistance), Moments.of(load)
        margin, first, second = r.mean - s.mean, r.sd, s.sd
    else:
        r, s = _positive(resistance, load)
        margin, first, second = math.log(r.mean / s.mean), r.cov, s.cov
    variance = (first - second) ** 2 + 2 * (1 - correlation) * first * second
    if variance == 0:
        raise InputError("The margin has no scatter, and so no index. Make an input random.")
    return SecondMomentIndex(margin / math.sqrt(variance), form)


@dataclass(frozen=True, kw_only=True)
class SafetyFactors(Shown):
    """Global and partial factors. The partial ones give the second-moment index `index`."""

    index: float
    central: float
    """μR / μS."""
    characteristic: float
    """Rk / Sk."""
    characteristic_resistance: float
    characteristic_load: float
    separation: float
    """√(σR² + σS²) / (σR + σS), which shares the index between resistance and load."""
    central_resistance_factor: float
    central_load_factor: float
    characteristic_resistance_factor: float
    characteristic_load_factor: float

    def to_dict(self) -> dict[str, float]:
        """Its fields, for a results file."""
        return asdict(self)


def safety_factors(
    resistance: Any,
    load: Any,
    *,
    target: float | None = None,
    resistance_sds: float = 2.0,
    load_sds: float = 2.0,
) -> SafetyFactors:
    """The factors of an independent resistance and load, given as for `second_moment_index`.

    Characteristic values lie `resistance_sds` below and `load_sds` above the means. The partial
    factors are φ = 1 − ε β VR and γ = 1 + ε β VS on the means (Lind, 1971), where β is the
    second-moment index `target`, or by default the one achieved.
    """
    r, s = _positive(resistance, load)
    achieved = second_moment_index(r, s).value
    index = achieved if target is None else target
    low, high = r.mean - resistance_sds * r.sd, s.mean + load_sds * s.sd
    if min(low, high) <= 0:
        raise InputError(
            f"The characteristic resistance is {low:.4g} and the load {high:.4g}; both must be "
            "positive. Take fewer standard deviations from the mean."
        )
    separation = math.hypot(r.sd, s.sd) / (r.sd + s.sd)
    reduction, increase = 1 - separation * index * r.cov, 1 + separation * index * s.cov
    return SafetyFactors(
        index=index,
        central=r.mean / s.mean,
        characteristic=low / high,
        characteristic_resistance=low,
        characteristic_load=high,
        separation=separation,
        central_resistance_factor=reduction,
        central_load_factor=increase,
        characteristic_resistance_factor=reduction * r.mean / low,
        characteristic_load_factor=increase * s.mean / high,
    )


def _positive(resistance: Any, load: Any) -> tuple[Moments, Moments]:
    r, s = Moments.of(resistance), Moments.of(load)
    if min(r.mean, s.mean) <= 0:
        raise InputError(
            f"A ratio needs a positive mean resistance and load, not {r.mean:.4g} and "
            f"{s.mean:.4g}. Give their magnitudes."
        )
    return r, s
