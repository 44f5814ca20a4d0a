"""From daily maxima to the maximum of a year or of a service life."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from bnbridge.arrays import Array, floats
from bnbridge.errors import InputError

FEWEST_DAYS = 30


@dataclass(frozen=True)
class DailyTail:
    """The Gumbel line through the `used` largest daily maxima.

    It passes through `threshold` at the reduced variate −ln(−ln F) = `variate`, with slope `scale`.
    """

    threshold: float
    variate: float
    scale: float
    used: int

    @classmethod
    def fit(cls, maxima: ArrayLike) -> "DailyTail":
        """Fit the top third of the days, or fewer of a long record. Lesser days do not bend it."""
        values = np.sort(floats(maxima))[::-1]
        if len(values) < FEWEST_DAYS or not np.all(np.isfinite(values)):
            raise InputError(f"An extrapolation needs {FEWEST_DAYS} or more finite daily maxima.")
        used = int(min(len(values) / 3, 6 * np.sqrt(len(values))))
        variates = reduced_variates(len(values))
        slopes = np.diff(values[: used + 1]) / np.diff(variates[: used + 1])
        scale = max(float(slopes.mean()), 1e-9 * abs(values[0]), 1e-12)  # all may be equal
        return cls(float(values[used]), float(variates[used]), scale, used)

    def value(self, variate: ArrayLike) -> Array:
        """The daily maximum at each reduced variate."""
        return self.threshold + self.scale * (floats(variate) - self.variate)

    def over(self, days: float) -> Any:
        """The scipy distribution of the largest effect in that many independent days."""
        return stats.gumbel_r(float(self.value(np.log(days))), self.scale)

    def bounds(self) -> tuple["DailyTail", "DailyTail"]:
        """The lines at the ends of the 95 % interval of `scale`, whose estimate is gamma."""
        low, high = self.scale * self.used / stats.gamma.ppf([0.975, 0.025], self.used)
        return replace(self, scale=float(low)), replace(self, scale=float(high))


def reduced_variates(count: int) -> Array:
    """Where `count` maxima, the largest first, are plotted on Gumbel paper."""
    log_exceedance = -np.cumsum(1 / np.arange(count, 0, -1))[::-1]  # its exact expectation
    return floats(-np.log(-np.log1p(-np.exp(log_exceedance))))
