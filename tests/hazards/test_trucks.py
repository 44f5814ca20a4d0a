import pytest
from numpy.testing import assert_allclose

import bnbridge as bb
from bnbridge.hazards.traffic import pier_reactions


def test_reactions_by_the_lever_rule():
    trucks = bb.Trucks([[100, 200]] * 2, [[6]] * 2)
    first, second = pier_reactions(trucks, [-4, 10], (20, 30))
    assert_allclose(first, [100 * 16 / 20, 0])
    assert_allclose(second, [200 * 28 / 30, 100 * 20 / 30 + 200 * 26 / 30])


def test_axle_lists_of_unequal_length_are_refused():
    with pytest.raises(bb.InputError, match="3 axle loads and 1 spacings"):
        bb.Trucks([1, 2, 3], [4])
