"""What every kind of study has, and what every one ends in."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import AfterValidator, Field, PrivateAttr

from bnbridge.arrays import chunks
from bnbridge.errors import InputError
from bnbridge.io.units import conversion
from bnbridge.network import Network
from bnbridge.network.evidence import Statement, statements
from bnbridge.studies.fields import Table

VERSION = 1
MOST_RUNS = 20_000_000


@dataclass(frozen=True, kw_only=True)
class Context:
    """How a study is run, as opposed to what it is. `progress` is told each stage and its share."""

    progress: Callable[[str, float], None] = lambda stage, done: None

    def simulate(
        self, stage: str, model: Callable[[pd.DataFrame], Any], inputs: pd.DataFrame
    ) -> pd.DataFrame:
        """The columns that a vectorised `model` gives for `inputs`, a row for each of theirs."""
        parts = []
        for rows in chunks(len(inputs), 8192):
            self.progress(stage, rows.start / len(inputs))
            parts.append(pd.DataFrame(model(inputs.iloc[rows].reset_index(drop=True))))
        return pd.concat(parts, ignore_index=True)


def _read_evidence(evidence: dict[str, Any]) -> dict[str, tuple[Statement, ...]]:
    return {name: statements(name, given) for name, given in evidence.items()}


def _known_unit(unit: str) -> str:
    if conversion(unit, f"({unit})") is None:
        raise InputError(f'{unit!r} is not a unit. Write it like "tf", "tf*m" or "mm".')
    return unit


class ReportOptions(Table):
    """The report prints each quantity in the first of `units` that suits it."""

    units: tuple[Annotated[str, AfterValidator(_known_unit)], ...] = ()


class Study(Table, ABC):
    """A study file, read and checked."""

    version: Literal[1]
    kind: str
    title: str = "Study"
    runs: int = Field(2500, ge=50, le=MOST_RUNS)
    seed: int = Field(1, ge=0)
    scenarios: dict[str, Annotated[dict[str, Any], AfterValidator(_read_evidence)]] = Field({})
    report: ReportOptions = ReportOptions()

    _entries: dict[str, Any] = PrivateAttr(default_factory=dict)

    def model_post_init(self, context: Any) -> None:
        self._entries = (context or {}).get("entries", {})

    @property
    def entries(self) -> Mapping[str, Any]:
        """The file's entries as the user wrote them, with any that were set from outside."""
        return self._entries

    @abstractmethod
    def run(self, context: Context) -> "StudyResult":
        """Simulate, fit and answer."""


@dataclass(frozen=True, kw_only=True, eq=False)
class StudyResult:
    """What a study found. A kind adds the fields that its report needs."""

    study: Study
    responses: pd.DataFrame
    """A row for each run."""
    network: Network
    scenarios: pd.DataFrame
    """`Network.scenarios` for the method's scenarios and the user's."""
    summary: tuple[str, ...]
    """A few sentences to act on, the answer first."""
    results: Mapping[str, Any]
    """The headline numbers, as they go into results.json."""
    warnings: tuple[str, ...] = ()
    """Every `BnbridgeWarning` of the run; `run_study` collects them for the report."""
