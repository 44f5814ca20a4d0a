"""Failure probabilities from a network; moments, indices and safety factors."""

from bnbridge.reliability.design_point import ConvergenceError
from bnbridge.reliability.exceedance import Exceedance, fit_exceedance
from bnbridge.reliability.factors import (
    SafetyFactors,
    SecondMomentIndex,
    safety_factors,
    second_moment_index,
)
from bnbridge.reliability.failure import failure_probability
from bnbridge.reliability.fragility_curves import CriticalValue, critical_value, fragility
from bnbridge.reliability.moment_methods import Moments, moments
from bnbridge.reliability.precision import runs_needed
from bnbridge.reliability.result import FailureProbability
from bnbridge.reliability.state import failure_state
from bnbridge.reliability.systems import parallel, series

__all__ = [
    "ConvergenceError",
    "CriticalValue",
    "Exceedance",
    "FailureProbability",
    "Moments",
    "SafetyFactors",
    "SecondMomentIndex",
    "critical_value",
    "failure_probability",
    "failure_state",
    "fit_exceedance",
    "fragility",
    "moments",
    "parallel",
    "runs_needed",
    "safety_factors",
    "second_moment_index",
    "series",
]
