"""What an inspection is worth: the expected saving from choosing after it, and not before."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import groupby
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bnbridge.arrays import Array, Indices, floats, normal_cdf
from bnbridge.decisions.costs import Amount, Costs
from bnbridge.errors import InputError
from bnbridge.network import Network
from bnbridge.network.formula import Formula, quote

_LEVELS = (np.arange(48) + 0.5) / 48
_GROUPS = 24


@dataclass(frozen=True)
class Inspection:
    """A look at the bridge as it is, which `reads` a node with a normal error of `sd`.

    It may read a formula instead. A condition, such as ``"R > 900"``, is a test that is passed (1)
    or failed (0).
    """

    name: str
    reads: str
    _: KW_ONLY
    sd: float = 0.0
    cost: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "cost", Amount.of(self.cost, f"The cost of {self.name!r}").mean)
        if not (isinstance(self.sd, Real) and 0 <= self.sd < np.inf):
            raise InputError(f"The sd of {self.name!r} is {self.sd!r}. Give 0 or more.")

    def formula(self, network: Network) -> Formula:
        """What it reads, checked against the nodes."""
        try:
            formula = Formula(quote(self.reads) if self.reads in network.nodes else self.reads)
            formula.require_inputs(network.nodes)
        except InputError as error:
            raise type(error)(f"Inspection {self.name!r}: {error}") from None
        return formula


@dataclass(frozen=True, kw_only=True, eq=False)
class InspectionValue:
    """Its `value` before its price, and that of a `perfect` reading, with standard errors."""

    inspection: Inspection
    value: float
    error: float
    perfect: float
    perfect_error: float
    policy: pd.DataFrame
    """Each range of readings ("from", "to"), its "chance", and the cheapest "action" there."""
    by_reading: pd.DataFrame
    """The expected cost of each action, given the reading."""

    @property
    def thresholds(self) -> list[float]:
        """The readings at which the cheapest action changes."""
        return list(self.policy["from"][1:])

    @property
    def is_worthwhile(self) -> bool | None:
        """Whether it is worth its price; None where sampling cannot tell."""
        gain = self.value - self.inspection.cost
        return None if abs(gain) < 2 * self.error else gain > 0

    def sentence(self, costs: Costs) -> str:
        """The answer, for a summary."""
        words = {True: "is worth", False: "is not worth", None: "is worth about"}
        rows = self.policy.to_dict("records")
        steps = [f"{row['action']!r} above {_rounded(row['from'])}" for row in rows[1:]]
        verdict = (
            f"The inspection {self.inspection.name!r} {words[self.is_worthwhile]} its price of "
            f"{costs.money(self.inspection.cost)}"
        )
        if not steps:
            return f"{verdict}: no reading was found to change the cheapest action."
        return (
            f"{verdict}: it saves {costs.money(self.value)} on average, and without error would "
            f"save {costs.money(self.perfect)}. By cost alone, choose {rows[0]['action']!r} at a "
            f"low reading of {self.inspection.reads}, and {', and '.join(steps)}."
        )

    def to_dict(self) -> dict[str, Any]:
        """Its part of a results file."""
        numbers = {
            key: getattr(self, key) for key in ("value", "error", "perfect", "perfect_error")
        }
        return {
            "cost": self.inspection.cost,
            **numbers,
            "worthwhile": self.is_worthwhile,
            "policy": self.policy.to_dict("records"),
        }


def appraise(
    inspection: Inspection, truth: Array, chances: Array, shares: Array, names: Sequence[str]
) -> InspectionValue:
    """From points with their `chances`, the `truth` that is read there, and each action's cost.

    `shares` has a row for each action, which adds up to its expected cost. The reading's error is
    integrated out exactly, so no second sample is needed.
    """
    if not np.isfinite(truth[chances > 0]).all():
        raise InputError(f"Inspection {inspection.name!r}: {inspection.reads!r} is not finite.")
    truth = np.nan_to_num(truth)
    exact = _Readings(truth, 0.0, chances, shares)
    actual = _Readings(truth, inspection.sd, chances, shares) if inspection.sd else exact
    (value, error), (perfect, perfect_error) = actual.saving(), exact.saving()
    by_reading = pd.DataFrame(actual.given.T, pd.Index(actual.centres, name="reading"), list(names))
    return InspectionValue(
        inspection=inspection,
        value=value,
        error=error,
        perfect=perfect,
        perfect_error=perfect_error,
        policy=actual.policy(names),
        by_reading=by_reading,
    )


class _Readings:
    """The readings in classes, narrow both where they are likely and where they matter."""

    def __init__(self, truth: Array, sd: float, chances: Array, shares: Array) -> None:
        rng = np.random.default_rng(0)
        typical = truth + sd * rng.standard_normal(len(truth))
        risks = np.abs(shares - np.median(shares / (chances + 1e-300), axis=1)[:, None] * chances)
        tails = np.r_[1e-4, 1e-3, 4e-3, _LEVELS, 1 - 4e-3, 1 - 1e-3, 1 - 1e-4]
        cuts = [
            np.quantile(typical, tails, weights=each, method="inverted_cdf")
            for each in (chances, risks.sum(axis=0) + 1e-12 * chances)
        ]
        edges = np.unique(cuts)
        joint = np.zeros((_GROUPS, len(shares) + 2, len(edges) + 1))
        rows = np.vstack([shares, chances, chances * truth])
        for group in range(_GROUPS):
            gaps = edges - truth[group::_GROUPS, None]
            below = normal_cdf(gaps / sd) if sd else floats(gaps >= 0)
            joint[group] = rows[:, group::_GROUPS] @ np.diff(below, prepend=0, append=1)
        joint = joint[:, :, (used := joint[:, -2].sum(axis=0) > 0)]
        self.costs, self.chances = joint[:, :-2], joint[:, -2].sum(axis=0)
        self.given = self.costs.sum(axis=0) / self.chances
        middles = np.r_[edges[0] - sd / 2, (edges[1:] + edges[:-1]) / 2, edges[-1] + sd / 2]
        self.centres = middles[used] if sd else joint[:, -1].sum(axis=0) / self.chances
        self.before = int(shares.sum(axis=1).argmin())
        self.choices = self._steadied(self.given.argmin(axis=0))

    def saving(self) -> tuple[float, float]:
        """What choosing by the reading saves, and its standard error."""
        return self._gain(self.choices, np.full(len(self.choices), self.before))

    def policy(self, names: Sequence[str]) -> pd.DataFrame:
        """The ranges of readings, each ending where the costs of two actions cross."""
        runs, ends = _runs(self.choices), [-np.inf]
        for run in runs[1:]:
            pair = [run.start - 1, run.start]
            gap = np.diff(self.given[np.ix_(self.choices[pair], pair)], axis=0)[0]
            share = gap[0] / (gap[0] - gap[1]) if gap[0] > 0 > gap[1] else 0.5
            ends.append(float(np.interp(share, [0, 1], self.centres[pair])))
        chances = [self.chances[run].sum() for run in runs]
        actions = [names[self.choices[run.start]] for run in runs]
        return pd.DataFrame(
            {"from": ends, "to": [*ends[1:], np.inf], "chance": chances, "action": actions}
        )

    def _gain(self, choices: Indices, others: Indices) -> tuple[float, float]:
        classes = np.arange(len(choices))
        by_group = (self.costs[:, others, classes] - self.costs[:, choices, classes]).sum(axis=1)
        return float(by_group.sum()), float(np.sqrt(_GROUPS) * by_group.std(ddof=1))

    def _steadied(self, choices: Indices) -> Indices:
        """A range that beats its neighbour's action by no more than noise goes to that action.

        Otherwise noise would pass for information, and a useless inspection for a useful one.
        """
        while len(runs := _runs(choices)) > 1:
            trials = []
            for run in runs:
                for neighbour in {run.start - 1, run.stop} - {-1, len(choices)}:
                    merged = choices.copy()
                    merged[run] = choices[neighbour]
                    gain, error = self._gain(choices, merged)
                    if gain <= 3 * error:
                        trials.append((gain, merged))
            if not trials:
                break
            choices = min(trials, key=lambda trial: trial[0])[1]
        unchanged = np.full(len(choices), self.before)
        return choices if self._gain(choices, unchanged)[0] > 0 else unchanged


def _rounded(reading: float) -> str:
    return f"{float(f'{reading:.4g}'):,.10g}"


def _runs(choices: Indices) -> list[slice]:
    groups = (list(group) for _, group in groupby(range(len(choices)), choices.__getitem__))
    return [slice(group[0], group[-1] + 1) for group in groups]
