"""The pier study against part 7 of Chavarría Álvarez's method."""

import pytest
from numpy.testing import assert_allclose

import bnbridge as bb
from bnbridge.studies.kinds.pier.model import PierModel
from bnbridge.studies.kinds.pier.questions import one_way_anova

TONNE = 9.80665


def simulated(settings=None):
    model = PierModel(bb.load_study("pier-scour", settings=settings))
    inputs = model.draw(20_000, rng=1)
    return model.simulate(inputs), model.simulate(inputs, scoured=False)


def test_heights_and_axial_forces_are_the_printed_ones():
    scoured, unscoured = simulated()
    height, axial = scoured["height"], scoured["P"] / TONNE
    levels = [0.05, 0.5, 0.95]
    assert_allclose(
        [height.mean(), *height.quantile(levels)], [10.08, 9.51, 10.12, 10.51], atol=0.03
    )
    assert_allclose([unscoured["P"].mean() / TONNE, axial.mean()], [369.74, 376.88], rtol=0.03)
    assert_allclose(axial.quantile(levels), [346.2, 372.6, 423.5], rtol=0.05)
    assert scoured["WT"].equals(unscoured["WT"])
    assert (unscoured["height"] == 8).all()


def test_without_water_the_mean_axial_force_is_that_of_statics():
    means = [runs["P"].mean() / TONNE for runs in simulated({"river.drag": 0})]
    assert_allclose(means, [382.7, 375.0], rtol=2e-3)


def test_the_printed_anova():
    assert_allclose(
        one_way_anova([0.00845, -0.00155], [0.02169, 0.00967], 2500), [7.969, 0.00478], 5e-3
    )


def test_the_study_runs_on_real_trucks_and_rain(public):
    settings = {
        "trucks.records": str(public / "wim/btls_garage_5000.mon.txt"),
        "rain.record": str(public / "hydrology/clicom_sinaloa_daily_rain.xlsx"),
        "rain.sheet": "Jaina",
    }
    with pytest.warns(bb.BeyondDataWarning, match="'WT'"):  # no two of these trucks weigh 2,000 kN
        result = bb.run_study("pier-scour", runs=1000, settings=settings)
    assert "2,000 kN of trucks" in result.warnings[0]
    trucks = bb.read_trucks(settings["trucks.records"])
    rain = bb.read_rain(settings["rain.record"], sheet="Jaina")
    assert len(trucks) == 5000
    assert result.network.mean()["W1"] == pytest.approx(trucks.weight.mean(), rel=0.02)
    assert result.network.mean()["rain"] == pytest.approx(rain[rain > 0].mean(), rel=0.15)
    assert result.failure.probability > 0


def test_a_slim_column_fails_as_often_as_its_runs_do():
    slim = {"column.diameter": 0.42, "column.bars": 12}
    result = bb.run_study("pier-scour", settings=slim)
    counted = (simulated(slim)[0]["utilisation"] > 1).mean()
    assert counted > 0.01
    assert result.failure.probability == pytest.approx(counted, rel=0.2)
