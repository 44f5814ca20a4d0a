"""Results as strict JSON."""

import math
from typing import Any

import numpy as np


def plain_data(value: Any) -> Any:
    """`value` as strict JSON can hold it: numbers that are not finite become null."""
    if hasattr(value, "items"):
        return {str(key): plain_data(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain_data(each) for each in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
