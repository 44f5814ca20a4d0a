"""The simulation of a pier: trucks and rain in, a column's forces and movements out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bnbridge.arrays import Array, Columns, Seed, chunks, normal_cdf
from bnbridge.hazards.flood import rational_discharge, stream_drag
from bnbridge.hazards.scour_equations import laursen_toch
from bnbridge.hazards.traffic import T3_S2_R4, Trucks, pier_reactions
from bnbridge.io.rain import read_rain, wet_days
from bnbridge.io.wim import read_trucks
from bnbridge.network.empirical import empirical_margin
from bnbridge.network.families import FittedDistribution, fit_distributions
from bnbridge.network.margins import Margin, as_margin
from bnbridge.structures.bent import FORCES, MOVEMENTS, BearingLoad, ColumnLoad
from bnbridge.structures.sections import SectionLimitState
from bnbridge.studies.kinds.pier.inputs import PierInputs

RESPONSES = FORCES + MOVEMENTS
LABELS = {
    "W1": "truck in lane 1 [kN]",
    "W2": "truck in lane 2 [kN]",
    "WT": "both trucks [kN]",
    "rain": "rain [mm/day]",
    "scour": "scour depth [m]",
    "height": "column height [m]",
    "P": "axial force [kN]",
    "M_long": "moment along the bridge [kN·m]",
    "M_trans": "moment across the bridge [kN·m]",
    "V_long": "shear along the bridge [kN]",
    "V_trans": "shear across the bridge [kN]",
    "T": "torque [kN·m]",
    "U_long": "sway along the bridge [m]",
    "U_trans": "sway across the bridge [m]",
    "U_vert": "vertical movement [m]",
    "R_long": "tilt along the bridge [rad]",
    "R_trans": "tilt across the bridge [rad]",
    "R_twist": "twist [rad]",
    "fc": "concrete strength [MPa]",
    "fy": "steel yield stress [MPa]",
    "utilisation": "P-M utilisation",
}
_CHUNK = 8192


@dataclass(frozen=True)
class PierModel:
    """The pier of a study file, ready to simulate."""

    study: PierInputs

    @cached_property
    def records(self) -> Trucks | None:
        """The weigh-in-motion trucks, lightest first, if the study has them."""
        table = self.study.trucks
        trucks = read_trucks(table.records, axles=table.axles) if table.records else None
        return None if trucks is None else trucks[np.argsort(trucks.weight, kind="stable")]

    @cached_property
    def rain_fit(self) -> FittedDistribution | None:
        """The closest distribution to the rain record, if the study has one."""
        table = self.study.rain
        if table.record is None:
            return None
        record = read_rain(table.record, sheet=table.sheet)
        wet = wet_days(record, months=table.months, mean_of=table.mean_of)
        return fit_distributions(wet, ["gamma", "weibull", "lognormal"])[0]

    @cached_property
    def margins(self) -> dict[str, Margin]:
        """The distribution of each input that the network has as a root."""
        study, records, fitted = self.study, self.records, self.rain_fit
        weight = empirical_margin(records.weight, tails=True) if records else study.trucks.weight
        given = {
            "W1": weight,
            "W2": weight,
            "rain": fitted.distribution if fitted else study.rain.depth,
            "fc": study.strengths.fc or study.column.fc,
            "fy": study.strengths.fy or study.column.fy,
        }
        return {name: as_margin(each, name) for name, each in given.items()}

    @property
    def limit_state(self) -> SectionLimitState:
        """The column's utilisation under both moments at once."""
        return self.study.column.section.limit_state("P", ("M_long", "M_trans"), fc="fc", fy="fy")

    @cached_property
    def utilisation_by_column(self) -> list[float]:
        """Each column's mean utilisation in the heaviest twentieth of a fixed trial."""
        inputs = self.draw(2000, rng=0)
        columns = self._respond(inputs, scoured=True)
        ranked = [np.sort(self.limit_state({**inputs, **column})) for column in columns]
        return [float(each[-100:].mean()) for each in ranked]

    @property
    def governing_column(self) -> int:
        """The column whose responses are kept."""
        return int(np.argmax(self.utilisation_by_column))

    def draw(self, runs: int, *, rng: Seed = None) -> dict[str, Array]:
        """The random inputs: those of `margins`, and each truck's first axle `x1`, `x2` in m."""
        normals = np.random.default_rng(rng).standard_normal((runs, len(self.margins) + 2)).T
        inputs = {name: self.margins[name].value(normals[k]) for k, name in enumerate(self.margins)}
        before, after = self.study.deck.spans
        for name, normal in zip(("x1", "x2"), normals[-2:], strict=True):
            along = 2 * normal_cdf(normal) - 1
            inputs[name] = along * np.where(along < 0, before, after)
        return inputs

    def simulate(
        self,
        inputs: Columns,
        *,
        scoured: bool = True,
        progress: Callable[[float], None] = lambda done: None,
    ) -> pd.DataFrame:
        """A row of `LABELS` for each run of `inputs`. Without scour the water still pushes."""
        runs = len(inputs["rain"])
        table = np.empty((len(LABELS), runs))
        for rows in chunks(runs, _CHUNK):
            some = {name: values[rows] for name, values in inputs.items()}
            some |= self._respond(some, scoured=scoured)[self.governing_column]
            some |= {"WT": some["W1"] + some["W2"], "utilisation": self.limit_state(some)}
            table[:, rows] = [some[name] for name in LABELS]
            progress(rows.stop / runs)
        return pd.DataFrame(table.T, columns=list(LABELS), copy=False)

    def flow_depth(self, rain: Array) -> Array:
        """The river's depth in m on a day with `rain` mm."""
        river, intensity = self.study.river, rain / self.study.rain.duration
        discharge = rational_discharge(intensity, area=river.catchment, runoff=river.runoff)
        return river.channel.normal_depth(discharge)

    def _respond(self, inputs: Columns, *, scoured: bool) -> list[dict[str, Array]]:
        study, width = self.study, self.study.column.diameter
        depth = self.flow_depth(inputs["rain"])
        scour = scoured * laursen_toch(depth, width=width, factor=study.scour.nose_factor)
        velocity = study.river.channel.velocity(depth)
        drag = stream_drag(velocity, width=width, coefficient=study.river.drag)
        height = study.bent.height + scour
        loads = [*self._deck_loads(), *self._truck_loads(inputs)]
        columns = study.frame.analyse(height, loads, [ColumnLoad(across=drag, top=depth + scour)])
        return [{"scour": scour, "height": height, **column} for column in columns]

    def _deck_loads(self) -> list[BearingLoad]:
        deck = self.study.deck
        return [
            BearingLoad(y, deck.weight * span / 2 / len(deck.girders), side * deck.bearing_offset)
            for y in deck.girders
            for side, span in zip((-1, 1), deck.spans, strict=True)
        ]

    def _truck_loads(self, inputs: Columns) -> list[BearingLoad]:
        deck, table, loads = self.study.deck, self.study.trucks, []
        for lane, y in enumerate(deck.lanes, start=1):
            weight = inputs[f"W{lane}"]
            reactions = pier_reactions(self._trucks(weight), inputs[f"x{lane}"], deck.spans)
            loads.append(BearingLoad(y, along=table.braking * weight))
            for side, reaction in zip((-1, 1), reactions, strict=True):
                loads.append(
                    BearingLoad(y, (1 + table.impact) * reaction, side * deck.bearing_offset)
                )
        return loads

    def _trucks(self, weight: Array) -> Trucks:
        """With records, each truck has the axles of the recorded one that is nearest in weight."""
        if not self.records:
            return T3_S2_R4.weighing(weight)
        rank = np.interp(weight, self.records.weight, np.arange(len(self.records)))
        return self.records[np.rint(rank).astype(np.intp)].weighing(weight)
