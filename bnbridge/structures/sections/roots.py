"""Roots on the unit interval and the unit square, for many rows at once.

scipy's `elementwise.find_root` cannot start from a guess, and takes three times as many steps.
"""

from collections.abc import Callable

import numpy as np

from bnbridge.arrays import Array, Indices
from bnbridge.structures.sections.resultants import ALL, Rows

CLOSE = 1e-10
_NUDGE = 1e-7


def rising_root(miss: Callable[[Array, Rows], Array], start: Array, slope: Array) -> Array:
    """Where each row's `miss` rises through zero in [0, 1]: secants, kept safe by bisection."""
    root, point, rows = start.copy(), start, np.arange(len(start))
    low, high = np.zeros_like(start), np.ones_like(start)
    value = miss(point, ALL)
    for step in range(120):
        low, high = np.where(value < 0, point, low), np.where(value < 0, high, point)
        with np.errstate(divide="ignore", invalid="ignore"):
            secant = point - value / slope
        inside = (low <= secant) & (secant <= high)
        settled = inside & (np.abs(secant - point) <= 1e-8 * point) & (np.abs(value) < 1e-7)
        exact = (np.abs(value) < 1e-12) | (high - low <= 1e-14 * high)
        trusted = inside if step < 8 or step % 3 else settled
        following = np.where(exact, point, np.where(trusted, secant, (low + high) / 2))
        if (done := settled | exact).any():
            root[rows] = following
            left = np.flatnonzero(~done)
            rows, point, following = rows[left], point[left], following[left]
            value, low, high = value[left], low[left], high[left]
        if not len(rows):
            break
        before, value = value, miss(following, rows if len(rows) < len(root) else ALL)
        with np.errstate(divide="ignore", invalid="ignore"):
            slope, point = (value - before) / (following - point), following
    root[rows] = point
    return root


def newton(
    miss: Callable[[Array, Array, Rows], tuple[Array, Array]], a: Array, b: Array
) -> Indices:
    """Move (a, b), in place, to where both misses vanish. Returns the rows where that failed."""
    rows = np.arange(len(a))
    for step in range(9):
        f, g = miss(a[rows], b[rows], rows)
        left = np.flatnonzero(np.abs(f) + np.abs(g) > CLOSE)
        rows, f, g = rows[left], f[left], g[left]
        if step == 8 or not len(rows):
            break
        here_a, here_b = a[rows], b[rows]
        nudge = -_NUDGE * here_a - 1e-300
        f_a, g_a = (np.array(miss(here_a + nudge, here_b, rows)) - (f, g)) / nudge
        f_b, g_b = (np.array(miss(here_a, here_b + _NUDGE, rows)) - (f, g)) / _NUDGE
        with np.errstate(all="ignore"):
            determinant = f_a * g_b - f_b * g_a
            move_a, move_b = (g * f_b - f * g_b) / determinant, (f * g_a - g * f_a) / determinant
            damping = np.minimum(0.1 / np.maximum(np.abs(move_a), np.abs(move_b)), 1)
            moves = move_a * damping, move_b * damping
        for point, here, move in zip((a, b), (here_a, here_b), moves, strict=True):
            point[rows] = np.fmin(np.fmax(here + move, here / 2), (1 + here) / 2)
    return rows
