"""pgmpy's own inference on what we export."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bnbridge as bb

MARGINS = {"scour depth": stats.norm(), "f'c": stats.norm(), "M [kN·m]": stats.norm()}
PARENTS = {"f'c": ["scour depth"], "M [kN·m]": ["scour depth", "f'c"]}
NETWORK = bb.Network.from_rank_correlations(
    MARGINS, PARENTS, {"f'c": [0.3], "M [kN·m]": [0.7, -0.5]}
)


def test_the_linear_gaussian_network_gives_our_answers():
    model = bb.to_linear_gaussian(NETWORK)
    names, means, covariance = model.predict_probability(pd.DataFrame({"M [kN·m]": [1.3]}))
    ours = NETWORK.condition({"M [kN·m]": 1.3})
    assert_allclose(means[0], ours.mean()[names], atol=1e-6)
    assert_allclose(covariance.diagonal() ** 0.5, ours.std()[names], atol=1e-6)


def test_an_approximate_export_says_so():
    with pytest.warns(bb.BnbridgeWarning, match="only approximates"):
        bb.to_linear_gaussian(NETWORK.define(twice="2 * `f'c`"))


@pytest.mark.parametrize("suffix", [None, ".bif", ".xdsl"])
def test_the_discretised_network_gives_our_answers(suffix, tmp_path):
    from pgmpy.inference import VariableElimination
    from pgmpy.readwrite import BIFReader, XDSLReader

    discrete = bb.discretise(NETWORK, states=4, edges={"M [kN·m]": [-1, 1.5]})
    model = discrete.model
    if suffix:
        discrete.save(path := tmp_path / f"net{suffix}")
        model = (BIFReader if suffix == ".bif" else XDSLReader)(str(path)).get_model()
    evidence = {discrete.variables["M [kN·m]"]: discrete.state("M [kN·m]", 2)}
    theirs = VariableElimination(model).query(["scour_depth"], evidence, show_progress=False)
    given = NETWORK.condition({"M [kN·m]": bb.above(1.5)})
    ours = given.cdf("scour depth", discrete.edges["scour depth"])
    assert_allclose(theirs.values.cumsum()[:-1], ours, atol=0.01)
