import numpy as np
import pytest
from scipy import stats

import bnbridge as bb
from bnbridge.reliability import Moments, moments, safety_factors, second_moment_index
from bnbridge.reliability.moment_methods import METHODS

SKEWED = {"x": stats.gamma(4, scale=2), "y": stats.gumbel_r(3, 0.5), "z": (5, 2), "c": 7}


@pytest.mark.parametrize("method", METHODS)
def test_a_linear_function_is_exact(method):
    result = moments("2*x - 3*y + z + c", SKEWED, method=method, rng=1)
    tolerance = 0.01 if method == "monte-carlo" else 1e-7
    assert result.mean == pytest.approx(16 - 3 * SKEWED["y"].mean() + 12, rel=tolerance)
    assert result.sd**2 == pytest.approx(64 + 9 * SKEWED["y"].var() + 4, rel=2 * tolerance)


@pytest.mark.parametrize("method", ["second-order", "three-point"])
def test_a_quadratic_is_exact(method):
    x = SKEWED["x"].moment
    mean = x(2) + 5 * x(1)
    square = x(4) + 2 * 5 * x(3) + 29 * x(2)
    result = moments(lambda rows: rows["x"] ** 2 + rows["x"] * rows["z"], SKEWED, method=method)
    assert (result.mean, result.sd**2) == pytest.approx((mean, square - mean**2), rel=1e-6)


@pytest.mark.parametrize(
    ("method", "power", "points"), [("rosenblueth", 3, 8), ("hong", 3, 6), ("three-point", 5, 27)]
)
def test_point_estimates_match_the_moments_they_are_built_on(method, power, points):
    result = moments(f"x^{power} + y^{power} + 0*z", SKEWED, method=method)
    assert result.mean == pytest.approx(SKEWED["x"].moment(power) + SKEWED["y"].moment(power))
    assert result.evaluations == points


def test_first_order_shares_of_a_product():
    result = moments("a * b", {"a": (10, 3), "b": Moments(20, 8)})
    assert (result.mean, result.cov) == pytest.approx((200, 0.5))
    assert result.shares == pytest.approx({"a": 0.36, "b": 0.64})


@pytest.mark.parametrize(
    ("load", "resistance", "printed"),
    [
        ((526.74, 139.41), (1236.57, 147.40), (3.50, 0.70, 0.93, 1.66, 1.08)),
        ((72.47, 24.53), (162.93, 15.08), (3.14, 0.79, 0.97, 1.77, 1.06)),
        ((665.23, 142.18), (1260.16, 149.48), (2.88, 0.76, 0.99, 1.44, 1.01)),
        ((87.15, 22.24), (157.30, 14.42), (2.65, 0.82, 1.01, 1.49, 0.99)),
    ],
)
def test_the_factors_of_tables_13_and_14_of_the_short_span_method(load, resistance, printed):
    f = safety_factors(resistance, load)
    ours = (
        f.index,
        f.central_resistance_factor,
        f.characteristic_resistance_factor,
        f.central_load_factor,
        f.characteristic_load_factor,
    )
    assert ours == pytest.approx(printed, abs=0.006)


def test_a_design_to_the_partial_factors_has_the_target_index():
    f = safety_factors((300, 30), (100, 20), target=3.5)
    assert (f.central, f.characteristic) == pytest.approx((3, 240 / 140))
    needed = f.central_load_factor * 100 + (1 - f.central_resistance_factor) * 300
    assert second_moment_index((needed, 30), (100, 20)).value == pytest.approx(3.5)


def test_the_forms_of_the_index_and_their_name():
    r, s = np.random.default_rng(0).multivariate_normal([9, 4], [[1, 1], [1, 4]], 500).T
    paired = second_moment_index(r, s, correlation=np.corrcoef(r, s)[0, 1])
    assert paired.value == pytest.approx(second_moment_index(r - s).value)
    index = second_moment_index((np.e, 0.3 * np.e), (1, 0.4), form="logarithmic")
    assert float(index) == pytest.approx(2)
    assert index.notional_probability == pytest.approx(stats.norm.sf(2))
    assert str(index).startswith("second-moment index 2.00")


def test_runs_for_a_coefficient_of_variation():
    assert bb.runs_needed(0.001, cov=0.1) == 99_900


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: moments("sqrt(a)", {"a": (1, 2)}, method="hong"), "NaN"),
        (lambda: moments("a", {"a": (1, -2)}), "'a'.*not negative"),
        (lambda: moments("a", {"a": "tall"}), "'a'.*no moments"),
        (lambda: moments("a", {"a": stats.t(3)}, method="hong"), "order 3"),
        (lambda: moments("a", {"a": (1, 2)}, method="Hong2"), "hong"),
        (lambda: second_moment_index(3, 2), "no scatter"),
        (lambda: safety_factors((10, 6), (2, 1)), "characteristic resistance"),
        (lambda: safety_factors((10, 1), (-2, 1)), "magnitudes"),
        (lambda: bb.runs_needed(0.1), "either"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(bb.InputError, match=message):
        call()
