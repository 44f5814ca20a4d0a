"""Non-parametric Bayesian networks. This package knows nothing of bridges."""

from bnbridge.network.evidence import (
    above,
    below,
    between,
    maximum,
    measured,
    minimum,
    percentile,
)
from bnbridge.network.fitting import fit
from bnbridge.network.network import Network
from bnbridge.network.queries import ConditionedNetwork, Queries

__all__ = [
    "ConditionedNetwork",
    "Network",
    "Queries",
    "above",
    "below",
    "between",
    "fit",
    "maximum",
    "measured",
    "minimum",
    "percentile",
]
