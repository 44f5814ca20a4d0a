"""The example `pier-maintenance`, against solving the frame at every point."""

from dataclasses import replace

import pandas as pd
import pytest

import bnbridge as bb
from bnbridge.decisions import Action, compare_actions
from bnbridge.studies.kinds.pier.fitting import fit_to_tails, tail_inputs
from bnbridge.studies.kinds.pier.model import PierModel

RING = bb.Bar.ring(16, radius=0.525, diameter=0.0254)
JACKETED = {
    "column.diameter": 1.2,
    "column.cover": 0.21,
    "column.extra_bars": [vars(bar) for bar in RING],
}


def by_frame(study, action, rng):
    """A jacketed column is stiffer and draws more scour. The evidence is of the pier as it was."""
    part, old = study.decision, PierModel(study)
    model = (
        PierModel(bb.load_study("pier-maintenance", settings=JACKETED)) if action.jacket else old
    )
    frame = model.as_network().define({n: old.nodes.causes[n] for n in ("depth", "scour")})
    frame = frame.replace(lasting=["fc", "fy", "soil", "scour_error"])
    changes = {
        name.replace("scour", "scour_error"): formula.replace("scour", "scour_error")
        for name, formula in action.changes.items()
    }
    remade = replace(action, name="taken", changes=changes, jacket=None)
    found = compare_actions(part.case(frame), part.failure, [remade], part.costs, cov=0.07, rng=rng)
    return found.table.loc["taken"]


@pytest.mark.slow
def test_the_network_ranks_the_actions_as_simulating_each_does():
    study = bb.load_study("pier-maintenance")
    model = PierModel(study)
    network = fit_to_tails(model, model.simulate(tail_inputs(model, study.runs, rng=1)))
    fitted = study.decision.compare(network, rng=1).table
    actions = [Action("do nothing"), *study.decision.options]
    solved = pd.DataFrame([by_frame(study, each, 1) for each in actions], fitted.index)
    ranks = [list(table["expected cost"].rank()) for table in (fitted, solved)]
    assert ranks[0] == ranks[1]
    trusted = ~fitted["needs runs"]
    assert list(fitted.index[~trusted]) == ["jacket", "riprap and jacket"]
    costs = [list(table["expected cost"][trusted]) for table in (fitted, solved)]
    assert costs[0] == pytest.approx(costs[1], rel=0.2)
