"""The course of an arc in a drawn network: between the boxes, and never behind one."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np
from matplotlib.path import Path

WIDTH, HEIGHT = 0.84, 0.56
"""The size of a node's box, where places are at least 1 apart and rows exactly 1."""
_CLEARANCE, _TIP = 0.035, 0.07

Place = tuple[float, float]


def route(tail: Place, head: Place, boxes: Collection[Place]) -> Path:
    """A smooth path from the box at `tail` to that at `head`, through the rows between them."""
    (x0, y0), (x1, y1) = tail, head
    if y0 == y1:
        return _along_the_row(tail, head, boxes)
    up = 1 if y1 > y0 else -1
    rows = np.arange(y0 + up, y1, up)
    straight = x0 + (x1 - x0) * (rows - y0) / (y1 - y0)
    gaps = [
        _gap(x, [bx for bx, by in boxes if by == y]) for x, y in zip(straight, rows, strict=True)
    ]
    across = [_port(x0, [*gaps, x1][0]), *gaps, _port(x1, [x0, *gaps][-1])]
    points, codes = [(across[0], y0 + up * HEIGHT / 2)], [Path.MOVETO]
    for (start, end), row in zip(pairwise(across), [*rows, y1], strict=True):
        leaves, enters = points[-1][1], row - up * (HEIGHT / 2 + _TIP * (row == y1))
        middle, last = (leaves + enters) / 2, row + up * HEIGHT / 2 * (-1 if row == y1 else 1)
        points += [(start, middle), (end, middle), (end, enters), (end, last)]
        codes += [Path.CURVE4] * 3 + [Path.LINETO]
    return Path(points, codes)


def _along_the_row(tail: Place, head: Place, boxes: Collection[Place]) -> Path:
    (x0, y), (x1, _) = tail, head
    if not any(by == y and min(x0, x1) < bx < max(x0, x1) for bx, by in boxes):
        side = WIDTH / 2 * np.sign(x1 - x0)
        return Path([(x0 + side, y), (x1 - side, y)])
    start, end, edge = _port(x0, x1), _port(x1, x0), y - HEIGHT / 2
    points = [
        (start, edge),
        (start, edge - 0.3),
        (end, edge - 0.3),
        (end, edge - _TIP),
        (end, edge),
    ]
    return Path(points, [Path.MOVETO, *[Path.CURVE4] * 3, Path.LINETO])


def _port(centre: float, towards: float) -> float:
    """Where an arc meets a box: further from the middle, the further it has to go."""
    return float(centre + 0.42 * WIDTH * np.tanh((towards - centre) / 2))


def _gap(x: float, centres: list[float]) -> float:
    """`x`, or if a box stands there, a place beside it. Different arcs get different places."""
    offset = min((x - centre for centre in centres), key=abs, default=np.inf)
    reach = WIDTH / 2 + _CLEARANCE
    if abs(offset) >= reach:
        return x
    return float(x - offset + np.copysign(reach + (0.5 - reach) * abs(offset) / reach, offset))
