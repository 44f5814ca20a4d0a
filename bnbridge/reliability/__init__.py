"""Failure probabilities from a network; moments, indices and safety factors."""

from bnbridge.reliability.factors import (
    SafetyFactors,
    SecondMomentIndex,
    safety_factors,
    second_moment_index,
)
from bnbridge.reliability.failure import failure_probability
from bnbridge.reliability.moment_methods import Moments, moments
from bnbridge.reliability.precision import runs_needed
from bnbridge.reliability.result import FailureProbability
from bnbridge.reliability.systems import parallel, series

__all__ = [
    "FailureProbability",
    "Moments",
    "SafetyFactors",
    "SecondMomentIndex",
    "failure_probability",
    "moments",
    "parallel",
    "runs_needed",
    "safety_factors",
    "second_moment_index",
    "series",
]
