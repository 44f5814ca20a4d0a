"""The pier study, from its runs to its answers."""

from dataclasses import dataclass

import pandas as pd

from bnbridge.errors import require_known
from bnbridge.network import Network, fit
from bnbridge.network.families import FittedDistribution, fit_distributions
from bnbridge.network.network import Definition
from bnbridge.reliability import FailureProbability, failure_probability
from bnbridge.studies.kinds.pier.inputs import PierInputs
from bnbridge.studies.kinds.pier.model import LABELS, RESPONSES, PierModel
from bnbridge.studies.kinds.pier.questions import extreme_scenarios, scour_effect
from bnbridge.studies.study import Context, StudyResult

BASIS = "meeting of two trucks on a wet day"
FAILURE = "utilisation > 1"


@dataclass(frozen=True, kw_only=True, eq=False)
class PierResult(StudyResult):
    """`responses` and `network` are with scour; the same trucks and water are also run without."""

    model: PierModel
    failure: FailureProbability
    unscoured_responses: pd.DataFrame
    unscoured_network: Network
    unscoured_failure: FailureProbability
    scour_effect: pd.DataFrame
    distance_fit: FittedDistribution
    """The closest distribution to utilisation − 1 in the runs: the method's own route to Pf."""


class PierStudy(PierInputs):
    """A study of the kind "pier"."""

    def run(self, context: Context) -> PierResult:
        for evidence in self.scenarios.values():
            require_known("node", evidence, LABELS)
        model, progress = PierModel(self), context.progress
        inputs = model.draw(self.runs, rng=self.seed)
        runs = model.simulate(inputs, progress=lambda done: progress("Simulating", done / 2))
        unscoured = model.simulate(
            inputs, scoured=False, progress=lambda done: progress("Simulating", (1 + done) / 2)
        )
        progress("Fitting the networks", 0)
        network, unscoured_network = fit_pier(model, runs), fit_pier(model, unscoured)
        progress("Answering the scenarios", 0)
        scenarios = network.scenarios({**extreme_scenarios(), **self.scenarios})
        progress("Finding the failure probability", 0)
        failure = failure_probability(network, FAILURE, rng=self.seed)
        unscoured_failure = failure_probability(unscoured_network, FAILURE, rng=self.seed)
        compared = [*RESPONSES, "utilisation"]
        effect = scour_effect(runs[compared], unscoured[compared])
        return PierResult(
            study=self,
            responses=runs,
            network=network,
            scenarios=scenarios,
            summary=_summary(model, runs, effect, failure, unscoured_failure),
            results={
                "column_y": self.bent.columns[model.governing_column],
                "failure": failure.to_dict(),
                "failure_without_scour": unscoured_failure.to_dict(),
                "failed_runs": int((runs["utilisation"] > 1).sum()),
                "largest_utilisation": runs["utilisation"].max(),
                "scour_effect": effect.to_dict("index"),
            },
            model=model,
            failure=failure,
            unscoured_responses=unscoured,
            unscoured_network=unscoured_network,
            unscoured_failure=unscoured_failure,
            scour_effect=effect,
            distance_fit=fit_distributions(runs["utilisation"][:20_000] - 1)[0],
        )


def fit_pier(model: PierModel, runs: pd.DataFrame) -> Network:
    """The network of a pier's runs, with the true input distributions on its roots."""
    parents = {name: ["W1", "W2", "rain"] for name in RESPONSES}
    derived: dict[str, Definition] = {
        "WT": "W1 + W2",
        "height": f"{model.study.bent.height!r} + scour",
        "utilisation": model.limit_state,
    }
    network = fit(
        runs, {"scour": ["rain"], **parents}, margins=model.margins, derived=derived, labels=LABELS
    )
    return network.replace(basis=BASIS)


def _summary(
    model: PierModel,
    runs: pd.DataFrame,
    effect: pd.DataFrame,
    failure: FailureProbability,
    unscoured_failure: FailureProbability,
) -> tuple[str, ...]:
    utilisation, scour = runs["utilisation"], runs["scour"]
    before, after = effect.loc["utilisation", ["without scour", "with scour"]]
    return (
        f"With scour: {failure}.",
        f"Without scour: {unscoured_failure}.",
        f"The column at y = {model.study.bent.columns[model.governing_column]:g} m governs. It "
        f"failed in {(utilisation > 1).sum():,} of {len(runs):,} runs, and at worst used "
        f"{utilisation.max():.0%} of its P-M strength.",
        f"Scour averages {scour.mean():.2f} m and reached {scour.max():.2f} m. It takes the mean "
        f"utilisation from {before:.1%} to {after:.1%}.",
        "This checks the column's section only, not its foundation, and is not an annual rate.",
    )
