"""The soil around an embedded column, as springs."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from bnbridge.arrays import Array, floats


def vesic_stiffness(modulus: ArrayLike, *, poisson: float, width: float, rigidity: float) -> Array:
    """Springs in kN/m per m of pile: 0.65 (Es D⁴/EI)^(1/12) Es/(1 − ν²) (Vesic, 1961).

    The soil's `modulus` is in MPa, the pile's `width` in m and its `rigidity` EI in kN·m².
    """
    soil = 1000 * floats(modulus)
    return floats(0.65 * (soil * width**4 / rigidity) ** (1 / 12) * soil / (1 - poisson**2))


@dataclass(frozen=True, kw_only=True)
class Soil:
    """Columns go on for `embedded` m below the bed, in soil of `modulus` MPa, on each run."""

    embedded: ArrayLike
    modulus: ArrayLike
    poisson: float = 0.3
