"""A failure probability, with all that a reader needs to judge it."""

from dataclasses import asdict, dataclass
from typing import Any

from bnbridge.arrays import normal_quantile


@dataclass(frozen=True, kw_only=True)
class FailureProbability:
    """`interval` is the 95 % interval of the sampling error, and `basis` what it is per.

    Where no failure was found, `probability` is the interval's upper end, never 0.
    """

    probability: float
    interval: tuple[float, float]
    method: str
    evaluations: int
    is_upper_bound: bool = False
    basis: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def beta(self) -> float:
        """The reliability index −Φ⁻¹(Pf); a lower bound where Pf is an upper one."""
        return -float(normal_quantile(self.probability))

    def to_dict(self) -> dict[str, Any]:
        """Its fields and `beta`, for a results file."""
        return {**asdict(self), "beta": self.beta}

    def __str__(self) -> str:
        per = f" per {self.basis}" if self.basis else ""
        how = f"{self.method}, {self.evaluations:,} evaluations"
        if self.is_upper_bound:
            return f"Pf < {self.probability:.1e}{per}, β > {self.beta:.2f} (none failed; {how})"
        low, high = self.interval
        return (
            f"Pf = {self.probability:.2e}{per}, β = {self.beta:.2f} "
            f"(95 % interval {low:.2e} to {high:.2e}; {how})"
        )
