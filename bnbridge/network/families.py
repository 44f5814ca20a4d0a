"""Named families of distributions: built from their moments, or fitted to a sample and ranked."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from bnbridge.arrays import Array, floats
from bnbridge.errors import InputError, require_known

_SCIPY = {
    "normal": stats.norm,
    "lognormal": stats.lognorm,
    "gamma": stats.gamma,
    "weibull": stats.weibull_min,
    "gumbel": stats.gumbel_r,
    "gev": stats.genextreme,
}
_POSITIVE = ("lognormal", "gamma", "weibull")
FAMILIES = tuple(_SCIPY)


def from_moments(family: str, mean: float, sd: float) -> Any:
    """The frozen scipy distribution of a two-parameter `family` with this mean and sd."""
    require_known("distribution", [family], ["normal", "uniform", "gumbel", *_POSITIVE])
    if sd <= 0 or (family in _POSITIVE and mean <= 0):
        positive = "mean and sd" if family in _POSITIVE else "sd"
        raise InputError(f"A {family} distribution needs a positive {positive}.")
    match family:
        case "normal":
            return stats.norm(mean, sd)
        case "uniform":
            return stats.uniform(mean - np.sqrt(3) * sd, np.sqrt(12) * sd)
        case "gumbel":
            scale = sd * np.sqrt(6) / np.pi
            return stats.gumbel_r(mean - np.euler_gamma * scale, scale)
        case "gamma":
            return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    spread = np.log1p((sd / mean) ** 2)
    if family == "lognormal":
        return stats.lognorm(np.sqrt(spread), scale=mean * np.exp(-spread / 2))
    shape = optimize.brentq(
        lambda k: special.gammaln(1 + 2 / k) - 2 * special.gammaln(1 + 1 / k) - spread, 0.02, 1e6
    )
    return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))


@dataclass(frozen=True)
class FittedDistribution:
    """A maximum-likelihood fit, with its Kolmogorov-Smirnov distance from the sample."""

    family: str
    distribution: Any
    kolmogorov_smirnov: float


def fit_distributions(
    sample: ArrayLike, families: Iterable[str] = FAMILIES
) -> list[FittedDistribution]:
    """Each of `families` that can hold `sample`, the closest first."""
    values, families = floats(sample).ravel(), list(families)
    require_known("distribution", families, FAMILIES)
    if len(np.unique(values)) < 5 or not np.all(np.isfinite(values)):
        raise InputError("A distribution needs five or more different values, all finite.")
    usable = [family for family in families if family not in _POSITIVE or values.min() > 0]
    if not usable:
        raise InputError(f"{', '.join(families)} cannot hold zeros or negative values.")
    return sorted((_fit(f, values) for f in usable), key=lambda fit: fit.kolmogorov_smirnov)


def _fit(family: str, values: Array) -> FittedDistribution:
    scipy_family = _SCIPY[family]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # the search passes through bad values
        if family in _POSITIVE:
            parameters = scipy_family.fit(values, floc=0)
        else:  # the search is reliable only on standardised values
            mean, sd = values.mean(), values.std()
            start = (0.0,) if family == "gev" else ()
            *shapes, loc, scale = scipy_family.fit((values - mean) / sd, *start)
            parameters = (*shapes, mean + sd * loc, sd * scale)
    distribution = scipy_family(*parameters)
    distance = stats.ks_1samp(values, distribution.cdf, method="asymp").statistic
    return FittedDistribution(family, distribution, float(distance))
