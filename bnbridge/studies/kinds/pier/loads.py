"""What the deck, the trucks, the river and a lateral load put on the bent."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bnbridge.arrays import Array, Columns, Indices, floats
from bnbridge.hazards.flood import stream_drag
from bnbridge.hazards.traffic import T3_S2_R4, Trucks, pier_reactions
from bnbridge.hazards.waves import AiryWave
from bnbridge.structures.bent import BearingLoad, ColumnLoad
from bnbridge.studies.kinds.pier.inputs import PierInputs


@dataclass(frozen=True, eq=False)
class Loads:
    """With `records`, each truck has the axles of the recorded one that is nearest in weight."""

    study: PierInputs
    records: Trucks | None

    def on_cap(self, inputs: Columns) -> list[BearingLoad]:
        """The deck's weight, the two trucks, and any lateral load."""
        deck = self.study.deck
        loads = [
            BearingLoad(y, deck.weight * span / 2 / len(deck.girders), side * deck.bearing_offset)
            for y in deck.girders
            for side, span in zip((-1, 1), deck.spans, strict=True)
        ]
        return [*loads, *self._truck(inputs, 1), *self._truck(inputs, 2), *self._lateral(inputs)]

    def on_columns(self, depth: Array, scour: Array) -> list[ColumnLoad]:
        """The current with any wave, down into the scour hole; and debris on the first column."""
        study, pier = self.study, self.study.pier_scour
        velocity, width = study.river.channel.velocity(depth), pier.projected_width
        usual = 0.7 if pier.nose != "square" else 1.4  # AASHTO LRFD, table 3.7.3.1-1
        drag = usual if study.river.drag is None else study.river.drag
        if study.wave:
            wave, area = AiryWave(**dict(study.wave)), study.outline.area
            strips = wave.line_loads(depth, velocity, width=width, area=area, drag=drag)
        else:
            strips = stream_drag(velocity, width=width, coefficient=drag)[None]
        levels = [floats(0), *(scour + depth * (k + 1) / len(strips) for k in range(len(strips)))]
        loads = [self._with_flow(each, levels[k], levels[k + 1]) for k, each in enumerate(strips)]
        if raft := pier.debris:
            top = scour + np.minimum(depth, study.bent.height)  # it lodges under a drowned cap
            bottom = top - raft.draught(depth)
            loads.append(self._with_flow(raft.line_load(velocity), bottom, top, column=0))
        return loads

    def _with_flow(
        self, load: Array, bottom: Array, top: Array, column: int | None = None
    ) -> ColumnLoad:
        angle = np.radians(self.study.river.skew)
        along, across = load * np.sin(angle), load * np.cos(angle)
        return ColumnLoad(along=along, across=across, bottom=bottom, top=top, column=column)

    def _truck(self, inputs: Columns, lane: int) -> list[BearingLoad]:
        deck, table, weight = self.study.deck, self.study.trucks, inputs[f"W{lane}"]
        layouts, y = self._layouts(weight), deck.lanes[lane - 1]
        if self.study.yearly:
            reactions = tuple(weight * share[layouts] for share in self._envelope)
        else:
            place = inputs[f"x{lane}"]
            trucks = (self.records[layouts] if self.records else T3_S2_R4).weighing(weight)
            reactions = pier_reactions(trucks, place * np.where(place < 0, *deck.spans), deck.spans)
        return [
            BearingLoad(y, along=deck.longer_side * table.braking * weight),
            *(
                BearingLoad(y, (1 + table.impact) * reaction, side * deck.bearing_offset)
                for side, reaction in zip((-1, 1), reactions, strict=True)
            ),
        ]

    def _layouts(self, weight: Array) -> Indices:
        if not self.records:
            return np.zeros(1, np.intp)
        rank = np.interp(weight, self.records.weight, np.arange(len(self.records)))
        return np.asarray(np.rint(rank), np.intp)

    @cached_property
    def _envelope(self) -> tuple[Array, ...]:
        """Each layout's reactions per kN that give at once its largest force and largest moment.

        A truck that crosses passes through both. Each is reached with some axle over the pier.
        """
        trucks, deck = self.records or T3_S2_R4, self.study.deck
        shares, offsets = trucks.loads / trucks.weight[:, None], trucks.offsets
        total = lean = np.zeros(len(trucks))
        for axle in offsets.T:
            for places in (offsets - axle[:, None], axle[:, None] - offsets):
                reach = 1 - np.abs(places) / np.where(places < 0, *sorted(deck.spans))
                borne = shares * np.maximum(reach, 0)
                total = np.maximum(total, borne.sum(axis=1))
                lean = np.maximum(lean, np.where(places < 0, -borne, borne).sum(axis=1))
        return tuple((total + side * deck.longer_side * lean) / 2 for side in (-1, 1))

    def _lateral(self, inputs: Columns) -> list[BearingLoad]:
        table, deck, bent = self.study.lateral, self.study.deck, self.study.bent
        if table is None:
            return []
        cap = bent.unit_weight * bent.cap_length * bent.cap_width * bent.cap_depth
        carried = deck.weight * sum(deck.spans) / 2 + cap
        force = inputs["lateral"] * (carried if table.coefficient else 1) / len(deck.girders)
        angle = np.radians(table.direction)
        along, across = force * np.sin(angle), force * np.cos(angle)
        return [BearingLoad(y, along=along, across=across) for y in deck.girders]
