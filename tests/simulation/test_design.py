import numpy as np
import pytest
from scipy import stats

import bnbridge as bb
from bnbridge.simulation.design import draw_design

INPUTS = {"a": stats.norm(10, 2), "b": stats.gamma(3), "c": stats.uniform(1, 4)}
METHODS = ["sobol", "latin-hypercube", "random"]


@pytest.mark.parametrize("method", METHODS)
def test_the_plain_runs_follow_the_true_distributions_and_repeat(method):
    design = draw_design(INPUTS, 3001, method=method, widen=2, rng=1)
    for name, distribution in INPUTS.items():
        assert stats.kstest(design.inputs[name][design.plain], distribution.cdf).pvalue > 1e-3
    assert design.inputs["a"][~design.plain].std() == pytest.approx(4, rel=0.06)
    assert design.inputs.equals(draw_design(INPUTS, 3001, method=method, widen=2, rng=1).inputs)
    assert not design.inputs.equals(draw_design(INPUTS, 3001, method=method, widen=2).inputs)


@pytest.mark.parametrize("method", ["sobol", "latin-hypercube"])
def test_an_even_design_has_one_run_in_each_stratum(method):
    inputs = draw_design(INPUTS, 256, method=method, rng=2).inputs
    for name, distribution in INPUTS.items():
        assert sorted((distribution.cdf(inputs[name]) * 256).astype(int)) == list(range(256))


@pytest.mark.parametrize("share", [0.5, 1])
def test_weights_undo_the_widening_far_into_the_tail(share):
    design = draw_design(INPUTS, 8192, widen={"a": 2.5, "b": 1.5}, share=share, rng=3)
    assert design.weights @ design.inputs.to_numpy() == pytest.approx([10, 3, 3], rel=0.005)
    assert design.weights @ (design.inputs["a"] > 20) == pytest.approx(stats.norm.sf(5), rel=0.2)


@pytest.mark.filterwarnings("ignore::bnbridge.errors.Notice")
def test_a_network_fitted_to_widened_runs_gets_the_true_distributions_back():
    inputs = {"a": stats.norm(10, 2), "b": stats.norm(0, 1)}
    design = draw_design(inputs, 2048, widen=2, share=1, rng=4)
    runs = design.inputs.assign(y=lambda x: x.a + 1.5 * x.b)
    network = design.restore(bb.fit(runs, inputs=list(inputs)))
    assert network.std().to_numpy() == pytest.approx([2, 1, 2.5], rel=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "sobel"}, "Did you mean 'sobol'"),
        ({"widen": 0.5}, "from 1 to 5"),
        ({"widen": {"A": 2}}, "Did you mean 'a'"),
        ({"share": 50}, "from 0 to 1"),
        ({"runs": 2.5}, "whole number"),
        ({"inputs": {}}, "by name"),
    ],
)
def test_a_wrong_design_is_refused(options, message):
    with pytest.raises(bb.InputError, match=message):
        draw_design(**{"inputs": INPUTS, "runs": 10, **options})


def test_a_constant_stays_constant():
    design = draw_design({"a": 3.0}, 10, widen=2)
    assert np.all(design.inputs["a"] == 3)
    assert design.plain.all()
