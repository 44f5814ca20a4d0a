"""Values from part 7 of Chavarría Álvarez's method, and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bnbridge.hazards.flood import Channel, rational_discharge, return_periods
from bnbridge.hazards.scour_equations import laursen_toch

RIVER = Channel(base=10, side_slope=1.5, roughness=0.035, slope=0.01348)


@pytest.mark.parametrize(
    ("rain", "printed"),
    [(10, (117.73, 2.0412, 4.4158, 2.0972)), (61.2857, (721.53, 5.4018, 7.3787, 2.7387))],
)
def test_rain_to_scour(rain, printed):
    discharge = rational_discharge(rain / 8, area=1695.35, runoff=0.2)
    depth = RIVER.normal_depth(discharge)
    scour = laursen_toch(depth, width=1.4, factor=0.86)
    assert_allclose([discharge, depth, RIVER.velocity(depth), scour], printed, rtol=1e-3)


@pytest.mark.parametrize(("base", "side_slope"), [(10, 1.5), (0.1, 20), (1, 0), (900, 0.1)])
def test_the_normal_depth_carries_the_discharge(base, side_slope):
    river = Channel(base=base, side_slope=side_slope, roughness=0.035, slope=0.001)
    discharge = np.r_[0, np.geomspace(1e-6, 1e6, 50)]
    depth = river.normal_depth(discharge)
    assert_allclose(river.velocity(depth) * river.area(depth), discharge, rtol=1e-11)


def test_scour_is_zero_without_flow_and_follows_neill_past_the_chart():
    assert_allclose(laursen_toch([0, 4, 32], width=1), [0, 2.2926, 2.2926 * 8**0.3], rtol=1e-6)


def test_return_periods():
    assert_allclose(return_periods([5, 9, 1]), [2, 4, 4 / 3])
