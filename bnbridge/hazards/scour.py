"""Local scour at a pier."""

import numpy as np
from numpy.typing import ArrayLike

from bnbridge.arrays import Array, floats

_LAURSEN_TOCH_CHART = np.polynomial.Polynomial([0.661, 1.0743, -0.2638, 0.0243])
_CHART_END = 4.0


def laursen_toch(depth: ArrayLike, *, width: float, nose_factor: float = 1.0) -> Array:
    """Scour in m at a pier of `width` m in flow of `depth` m: K1 · K2 · b.

    K1 is Chavarría Álvarez's cubic through the Laursen-Toch chart. Past the chart the cubic turns
    upward, so there K1 grows as (y/b)^0.3, the slope of Neill's fit. No flow means no scour.
    """
    ratio = floats(depth) / width
    on_chart = _LAURSEN_TOCH_CHART(np.minimum(ratio, _CHART_END))
    k1 = on_chart * np.maximum(ratio / _CHART_END, 1) ** 0.3
    return np.where(ratio > 0, k1 * nose_factor * width, 0.0)
