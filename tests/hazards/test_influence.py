import numpy as np
import pycba
import pytest
from numpy.testing import assert_allclose

import bnbridge as bb
from bnbridge.hazards.influence import InfluenceLine, absolute_maximum_moment
from bnbridge.hazards.vehicles import standard_vehicle


def random_trucks(count, rng):
    return bb.Trucks.join(
        bb.Trucks(rng.uniform(10, 150, axles), rng.uniform(1, 9, axles - 1))
        for axles in rng.integers(1, 9, count)
    )


def marched(line, trucks, fronts):
    """The effect at each place of the first axle, one axle at a time."""
    return (trucks.loads[:, None] * line(fronts[:, None] - trucks.offsets[:, None])).sum(axis=2)


def test_one_and_two_axles_in_closed_form():
    one, two = bb.Trucks([100], []), bb.Trucks([100, 100], [4])
    assert InfluenceLine.moment(20).maximum(one) == pytest.approx(500)
    assert InfluenceLine.moment(20, at=5).maximum(one) == pytest.approx(375)
    assert InfluenceLine.shear(20).maximum(two) == pytest.approx(180)
    assert InfluenceLine.shear(20, at=5).minimum(two) == pytest.approx(-30)
    assert InfluenceLine.reaction(20, next_span=40).maximum(two) == pytest.approx(190)
    assert absolute_maximum_moment(two, 20) == pytest.approx(200 * (20 - 2) ** 2 / 80)
    assert absolute_maximum_moment(two, 5) == pytest.approx(125)  # one axle alone is worse
    assert InfluenceLine.moment(20).area == pytest.approx(50)


def test_an_axle_that_enters_as_another_leaves_is_not_counted_with_it():
    assert InfluenceLine([0, 4], [1, 1]).maximum(bb.Trucks([100, 70], [4])) == pytest.approx(100)


@pytest.mark.parametrize("seed", range(4))
def test_any_line_against_marching(seed):
    rng = np.random.default_rng(seed)
    positions = np.sort(np.r_[0, 30, rng.uniform(0, 30, 6), 12, 12])
    line, trucks = InfluenceLine(positions, rng.normal(size=10)), random_trucks(12, rng)
    corners = (positions[:, None] + trucks.offsets[:, None]).reshape(len(trucks), -1)
    for index, places in enumerate(corners):
        truck, fronts = trucks[index : index + 1], np.r_[places - 1e-6, places + 1e-6]
        effects = marched(line, truck, fronts)[0]
        assert line.maximum(truck, both_ways=False) == pytest.approx(effects.max(), abs=0.05)
        assert_allclose(
            line.history(truck.loads[0], truck.offsets[0]).at(fronts), effects, atol=1e-3
        )


@pytest.mark.parametrize("span", [3, 11, 40])
def test_the_absolute_maximum_is_the_envelope_of_all_sections(span):
    trucks = random_trucks(60, np.random.default_rng(span))
    sections = np.linspace(0, span / 2, 200)
    envelope = np.max([InfluenceLine.moment(span, at=x).maximum(trucks) for x in sections], axis=0)
    ratio = absolute_maximum_moment(trucks, span) / envelope
    assert np.all((ratio > 1 - 1e-9) & (ratio < 1.0001))


def pycba_envelope(spans, truck, step):
    beam = pycba.BeamAnalysis(spans, 1e6, [-1, 0] * (len(spans) + 1))
    vehicle = pycba.Vehicle(truck.spacings[0], truck.loads[0])
    return pycba.BridgeAnalysis(beam, vehicle).run_vehicle(step)


def test_a_simple_span_against_pycba():
    """Axles and sections fall on PyCBA's grid, so that it too finds the peaks."""
    truck = bb.Trucks([60, 110, 110, 80, 80], [4, 1.2, 6, 1.4])
    peer = pycba_envelope([20], truck, 0.1)
    assert absolute_maximum_moment(truck, 20) == pytest.approx(peer.Mmax.max(), rel=1e-3)
    middle = peer.Mmax[np.abs(peer.x - 10).argmin()]
    assert InfluenceLine.moment(20).maximum(truck, both_ways=False) == pytest.approx(middle, 1e-3)
    assert InfluenceLine.reaction(20).maximum(truck) == pytest.approx(peer.Rmaxval.max(), 1e-3)
    assert InfluenceLine.shear(20).maximum(truck) == pytest.approx(peer.Rmaxval.max(), 1e-3)


def test_two_continuous_spans_against_pycba():
    x = np.linspace(0, 30, 121)
    near = np.minimum(x, 30 - x)
    over_pier = InfluenceLine(x, -near * (15**2 - near**2) / (4 * 15**2))  # three moments
    truck = standard_vehicle("C40-95")
    peer = pycba_envelope([15, 15], truck, 0.25)
    assert over_pier.minimum(truck) == pytest.approx(peer.Mmin.min(), rel=1e-3)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: InfluenceLine([0, 1, 2], [0, 1]), "3 positions and 2 ordinates"),
        (lambda: InfluenceLine([0, 2, 1], [0, 1, 0]), "positions that rise"),
        (lambda: InfluenceLine.moment(10, at=12), "no section at 12 m"),
        (lambda: bb.Trucks([[1, 2], [1, 2, 3]], [[1], [1, 2]]), "unequal length"),
        (lambda: standard_vehicle("HS20"), "Did you mean 'HS-20'"),
    ],
)
def test_mistakes_are_named(build, message):
    with pytest.raises(bb.InputError, match=message):
        build()
