"""Shares and failure probabilities in words, the same everywhere. A bound is marked."""

from dataclasses import dataclass
from typing import Protocol, Self

from bnbridge.arrays import normal_quantile


def percent(share: float, decimals: int = 0) -> str:
    """0.44 as ``44 %``."""
    return f"{100 * share:.{decimals}f} %"


class _Estimate(Protocol):
    @property
    def probability(self) -> float: ...
    @property
    def is_upper_bound(self) -> bool: ...
    @property
    def basis(self) -> str | None: ...


@dataclass(frozen=True)
class Phrase:
    """Prints as ``Pf = 1.93e-02 per year, β = 2.07``; `pf` and `beta` are a table's cells."""

    probability: float
    is_upper_bound: bool = False
    basis: str | None = None
    digits: int = 3

    @classmethod
    def of(cls, estimate: _Estimate, *, digits: int = 3) -> Self:
        """That of a `FailureProbability`."""
        return cls(estimate.probability, estimate.is_upper_bound, estimate.basis, digits)

    @property
    def pf(self) -> str:
        """``1.93e-02``, or ``< 1.0e-12``."""
        if self.is_upper_bound:
            return f"< {self.probability:.1e}"
        return f"{self.probability:.{self.digits - 1}e}"

    @property
    def beta(self) -> str:
        """``2.07``, or ``> 7.03``. Certain failure has none."""
        if self.probability >= 1:
            return "–"
        return f"{'> ' if self.is_upper_bound else ''}{0 - normal_quantile(self.probability):.2f}"

    def __str__(self) -> str:
        sign, per = "" if self.is_upper_bound else "= ", f" per {self.basis}" if self.basis else ""
        index = f", β {sign}{self.beta}" if self.probability < 1 else ""
        return f"Pf {sign}{self.pf}{per}{index}"
