"""What each residual says about the location and the scale, whatever the residuals' shape.

Least squares is efficient only for normal residuals. A solver's often have a sharp edge, such as a
truck standing over the pier, and the slope of their own density then pins a trend far better
(adaptive estimation; Stone, 1975).
"""

from dataclasses import dataclass

import numpy as np

from bnbridge.arrays import Array, floats

_BINS = 2048
_REACH = 8.0


@dataclass(frozen=True)
class Influence:
    """The step that each run asks of the location, in spreads, and of the log scale.

    The two are uncorrelated when the location is the point `centre` of the residuals.
    """

    centre: float
    location: Array
    scale: Array


def influence(residuals: Array) -> Influence:
    """The steps of least variance, from the residuals' smoothed density or from their moments."""
    middle, spread = float(np.mean(residuals)), float(np.std(residuals)) or 1.0
    standard = np.clip((residuals - middle) / spread, -_REACH, _REACH)
    size = np.minimum(np.abs(standard), 6 * np.mean(np.abs(standard))) + 1e-9
    best = Influence(middle, residuals - middle, size / size.mean() - 1)
    for width in (0.8, 0.4, 0.2) if len(residuals) >= 200 else ():
        slope, bend = _density_slopes(standard, width * len(residuals) ** -0.2)
        centre = float(np.mean(standard * slope**2) / np.mean(slope**2))
        arm = standard - centre
        response = np.mean(bend), np.mean(arm * (slope + arm * bend))
        if min(response) > 0:
            location, scale = slope - slope.mean(), arm * slope - np.mean(arm * slope)
            trial = Influence(
                middle + spread * centre, spread * location / response[0], scale / response[1]
            )
            if _variance(trial) < 0.8 * _variance(best):
                best = trial
    return best


def _variance(steps: Influence) -> float:
    return float(np.var(steps.location) * np.var(steps.scale))


def _density_slopes(values: Array, width: float) -> tuple[Array, Array]:
    """−(ln f)′ and −(ln f)″ at each value, from the others, by a logistic kernel."""
    step = 2 * _REACH / (_BINS - 1)
    bins = np.rint((values + _REACH) / step).astype(int)
    counts = np.bincount(bins, minlength=_BINS)
    turn = np.tanh(np.arange(1 - _BINS, _BINS) * step / (2 * width))
    kernel = 1 - turn**2

    def smoothed(shape: Array) -> Array:
        product = np.fft.rfft(counts, 4 * _BINS) * np.fft.rfft(shape, 4 * _BINS)
        return floats(np.fft.irfft(product)[bins + _BINS - 1])

    shapes = kernel, -turn * kernel / width, kernel * (3 * turn**2 - 1) / (2 * width**2)
    f, f1, f2 = (smoothed(k) - k[_BINS - 1] for k in shapes)
    alone = f < 1e-6  # far from every other value, where the kernel's slope is constant
    f = np.maximum(f, 1e-6)
    slope = np.where(alone, np.sign(values) / width, -f1 / f)
    return floats(slope), np.where(alone, 0, slope**2 - f2 / f)
