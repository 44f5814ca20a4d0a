"""Failure probabilities from a network."""

from bnbridge.reliability.failure import failure_probability
from bnbridge.reliability.precision import runs_needed
from bnbridge.reliability.result import FailureProbability

__all__ = ["FailureProbability", "failure_probability", "runs_needed"]
