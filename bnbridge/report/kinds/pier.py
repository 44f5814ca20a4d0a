"""The report of a pier study: the six results of the method."""

import numpy as np
import pandas as pd
from cycler import cycler

from bnbridge.network import Network
from bnbridge.reliability.precision import imprecision, runs_needed
from bnbridge.report.common import input_section, network_section, scenario_section
from bnbridge.report.display import Display
from bnbridge.report.document import Grid, Picture, Section, number, panels
from bnbridge.report.plots import (
    plot_cdfs,
    plot_exceedance,
    plot_expectation,
    plot_interaction,
    plot_scenarios,
)
from bnbridge.report.style import BLUE, ORANGE, PALETTE
from bnbridge.studies.kinds.pier import PierResult
from bnbridge.studies.kinds.pier.questions import twelve_conditions

_PLOTTED = ("P", "M_trans", "M_long")


def sections(result: PierResult, display: Display) -> list[Section]:
    """The answer first, then what it rests on."""
    networks = {"with scour": result.network, "without scour": result.unscoured_network}
    return [
        _failure(result, display),
        scenario_section(result, display, ["WT", "height", *_PLOTTED, "utilisation"]),
        _conditions(networks, display),
        _expectations(networks, display),
        _scour_effect(result, display),
        _number_of_runs(len(result.responses)),
        network_section(result.network, display),
        input_section(result, _assumptions(result)),
    ]


def _failure(result: PierResult, display: Display) -> Section:
    figure, (left, right) = panels(2, height=4)
    tables = {"with scour": result.responses, "without scour": result.unscoured_responses}
    clouds = {
        title: (np.hypot(runs["M_long"], runs["M_trans"])[:5000], runs["P"][:5000])
        for title, runs in tables.items()
    }
    diagram = result.model.study.column.section.interaction_diagram(96)
    plot_interaction(diagram, clouds, display=display, ax=left).legend(markerscale=3)
    fitted = result.distance_fit
    curves = {f"fitted {fitted.family}": fitted.distribution}
    plot_exceedance(result.responses["utilisation"] - 1, curves, ax=right).legend()
    at_zero = fitted.distribution.sf(0)
    reading = f"gives {at_zero:.1e} at failure" if at_zero > 1e-30 else "ends before failure"
    return Section(
        "Failure",
        [
            Picture(
                figure,
                "Left: the runs on the P-M diagram at specified strengths. Right: the distance of "
                "each run from its own failure surface, with scour, along the ray from the origin.",
            ),
            f"The distribution fitted to those distances {reading}. That only extends a curve "
            "beyond the runs; the probability at the top of this page comes from the network.",
            *result.failure.notes,
        ],
    )


def _conditions(networks: dict[str, Network], display: Display) -> Section:
    # Rain sets the scour, and it also names the same floods where there is no scour.
    cases = {
        title: {name: network.condition(given) for name, given in twelve_conditions("rain").items()}
        for title, network in networks.items()
    }
    tables = {
        title: pd.concat(
            {n: case.summary(_PLOTTED) for n, case in each.items()}, names=["scenario"]
        )
        for title, each in cases.items()
    }
    bars, axs = panels(3, height=4.4, sharey=True)
    for node, ax in zip(_PLOTTED, axs, strict=True):
        plot_scenarios(tables, node, display=display, ax=ax).locator_params("x", nbins=4)
    bars.legend(*axs[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    cdfs, axs = panels(3, 2, height=2.7, sharey=True, sharex="col")
    for (title, each), row in zip(cases.items(), axs.reshape(2, 3), strict=True):
        for node, ax in zip(_PLOTTED, row, strict=True):
            ax.set_prop_cycle(cycler(ls=[":", "--", "-"]) * cycler(color=PALETTE[:4]))
            plot_cdfs(each, node, display=display, ax=ax).set_title(title)
            ax.label_outer()
    cdfs.legend(*axs[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return Section(
        "Twelve conditions",
        [
            "Low is below the 5th percentile, high above the 95th, and usual between them. The "
            "flood sets the scour, and so the column's height.",
            Picture(bars, "The mean under each condition, with a bar from 5 to 95 %."),
            Picture(cdfs, "The whole distribution under each condition."),
        ],
    )


def _expectations(networks: dict[str, Network], display: Display) -> Section:
    figure, axs = panels(2, height=3.4)
    for node, ax in zip(("P", "M_trans"), axs, strict=True):
        curves = {
            f"WT {sign} x, {title}": network.expectation(node, given="WT", exceeding=sign == ">")
            for title, network in networks.items()
            for sign in "=>"
        }
        ax.set_prop_cycle(cycler(color=[BLUE, ORANGE]) * cycler(ls=["-", "--"]))
        plot_expectation(curves, display=display, ax=ax)
    figure.legend(*axs[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    caption = "The mean response when the trucks weigh x together, and when they weigh more than x."
    return Section("Response against truck weight", [Picture(figure, caption)])


def _scour_effect(result: PierResult, display: Display) -> Section:
    table = display.rows(result.scour_effect, ["without scour", "with scour", "change"])
    for test in ("ANOVA p", "paired p"):
        table[test] = ["< 0.0001" if p < 1e-4 else number(p) for p in table[test]]
    caption = (
        "Means of the runs. Both cases have the same trucks and the same water, so the paired test "
        "is the one to read; the ANOVA is the method's. A p below 0.05 marks a real change."
    )
    return Section("What scour changes", [Grid(table, caption)])


def _number_of_runs(runs: int) -> Section:
    rows = {
        p: (imprecision(p, runs), runs_needed(p, error=p / 5)) for p in (0.05, 0.01, 1e-3, 1e-4)
    }
    columns = [f"± from {runs:,} runs", "runs for ± 20 % of it"]
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="probability"), columns)
    caption = (
        "Counting runs, at 95 % confidence: n = z² p (1 − p) / A². Rarer events need the network."
    )
    return Section("Number of runs", [Grid(table, caption)])


def _assumptions(result: PierResult) -> tuple[str, ...]:
    model = result.model
    records, rain = model.records, model.rain_fit
    columns = zip(model.study.bent.columns, model.utilisation_by_column, strict=True)
    return (
        f"A probability is per {result.network.basis}. It cannot be compared with an annual rate.",
        "The bent is linear elastic and uncracked, fixed at the scoured bed. The foundation, shear "
        "and second-order effects are not checked.",
        "Each force is its largest value along the column, so P and the two moments may come from "
        "different heights. Movements are those of the column's top.",
        "Results are for the most heavily used column. Utilisation in the worst twentieth of runs: "
        + ", ".join(f"{used:.1%} at y = {y:g} m" for y, used in columns)
        + ".",
        "Strength is nominal, under both moments together, with no strength or load factor.",
        "Rain gives the discharge by the rational method, the depth by Manning and the scour by "
        "Laursen-Toch. Stream drag acts with and without scour.",
        f"Trucks follow {len(records):,} weigh-in-motion records."
        if records
        else "Each truck is a nine-axle T3-S2-R4 whose axle shares and spacings are assumed.",
        *([f"Rain follows a {rain.family} distribution fitted to the record."] if rain else []),
    )
