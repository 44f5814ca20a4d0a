"""The strength of girders in sagging bending and in shear, in kN, m and MPa.

Strengths are nominal: no strength factor is applied. A method's keywords replace the girder's own
values, and may be arrays.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bnbridge.arrays import Array, Columns, floats
from bnbridge.errors import StructureError, require_known
from bnbridge.stored import stored
from bnbridge.structures.sections.concrete import KGF_PER_CM2, StressBlock
from bnbridge.structures.sections.resultants import KPA

_BLOCK = StressBlock()
_CRUSHING_STRESS = _BLOCK.crushing_strain * 200e3  # of steel that is still elastic
_STRENGTHS = {"fc": (5.0, 150.0, "MPa"), "fy": (150.0, 2000.0, "MPa")}


@stored("t-girder")
@dataclass(frozen=True, kw_only=True)
class TGirder:
    """A reinforced-concrete T, by ACI 318's stress block, with all its steel at one depth.

    `stirrup_area` counts every leg. Bars of `bent_area` rise at `bent_angle` degrees.
    """

    flange_width: float
    flange_thickness: float
    web_width: float
    effective_depth: float
    steel_area: float
    stirrup_area: float = 0.0
    stirrup_spacing: float = 1.0
    bent_area: float = 0.0
    bent_spacing: float = 1.0
    bent_angle: float = 45.0
    fc: float
    fy: float

    def __post_init__(self) -> None:
        _require_plausible(
            self,
            _STRENGTHS
            | dict.fromkeys(["web_width", "effective_depth"], (0.05, 10.0, "m"))
            | dict.fromkeys(["stirrup_spacing", "bent_spacing"], (0.01, 3.0, "m"))
            | dict.fromkeys(["stirrup_area", "bent_area"], (0.0, 0.02, "m²"))
            | {
                "flange_width": (self.web_width, 20.0, "m"),
                "flange_thickness": (0.0, self.effective_depth, "m"),
                "steel_area": (1e-5, 0.1 * self.flange_width * self.effective_depth, "m²"),
                "bent_angle": (30.0, 90.0, "degrees"),
            },
        )

    def moment_capacity(
        self,
        *,
        fc: ArrayLike | None = None,
        fy: ArrayLike | None = None,
        steel_area: ArrayLike | None = None,
    ) -> Array:
        """The moment in kN·m, whether the block ends in the flange or the web, yielding or not."""
        fc, fy, area = _values(self, fc=fc, fy=fy, steel_area=steel_area)
        ((stress, beta),) = _BLOCK.blocks(fc, floats(0))
        depth, overhang = self.effective_depth, self.flange_width - self.web_width
        elastic = area * _CRUSHING_STRESS / stress

        def block(width: float, beside: float) -> Array:
            """The depth of a block of `width` that, with the area `beside`, balances the steel."""
            half = (beside + elastic) / 2
            product = elastic * beta * depth
            unyielded = product / (half + np.sqrt(half**2 + width * product))
            return np.minimum((area * fy / stress - beside) / width, unyielded)

        a = np.maximum(
            block(self.flange_width, 0), block(self.web_width, overhang * self.flange_thickness)
        )
        t = np.minimum(a, self.flange_thickness)
        first_moment = self.web_width * a * (depth - a / 2) + overhang * t * (depth - t / 2)
        return KPA * stress * first_moment

    def concrete_shear(self, *, fc: ArrayLike | None = None) -> Array:
        """Vc = 0.53 √f'c bw d (kgf and cm), in kN."""
        (fc,) = _values(self, fc=fc)
        return floats(
            KPA * 0.53 * np.sqrt(fc * KGF_PER_CM2) * self.web_width * self.effective_depth
        )

    def steel_shear(
        self, *, fy: ArrayLike | None = None, stirrup_spacing: ArrayLike | None = None
    ) -> Array:
        """Vs of the stirrups and bent bars in kN, if the web does not crush first."""
        fy, spacing = _values(self, fy=fy, stirrup_spacing=stirrup_spacing)
        angle = np.radians(self.bent_angle)
        bent = self.bent_area * (np.sin(angle) + np.cos(angle)) / self.bent_spacing
        return floats(KPA * fy * self.effective_depth * (self.stirrup_area / spacing + bent))

    def shear_capacity(
        self,
        *,
        fc: ArrayLike | None = None,
        fy: ArrayLike | None = None,
        stirrup_spacing: ArrayLike | None = None,
    ) -> Array:
        """Vc + Vs in kN, with Vs at most the 2 √f'c bw d that crushes the web."""
        concrete = self.concrete_shear(fc=fc)
        steel = self.steel_shear(fy=fy, stirrup_spacing=stirrup_spacing)
        return concrete + np.minimum(steel, concrete * 2 / 0.53)


@stored("composite-girder")
@dataclass(frozen=True, kw_only=True)
class CompositeGirder:
    """A steel plate girder, unstiffened, fully connected to a slab (AASHTO Standard, 10.50).

    Each part is (width, height) in m, so that the web is (thickness, depth).
    """

    slab: tuple[float, float]
    top_flange: tuple[float, float]
    web: tuple[float, float]
    bottom_flange: tuple[float, float]
    fc: float
    fy: float
    modular_ratio: float = 8.0

    def __post_init__(self) -> None:
        _require_plausible(self, _STRENGTHS | {"modular_ratio": (4.0, 20.0, "")})
        for name in ("slab", "top_flange", "web", "bottom_flange"):
            if len(part := getattr(self, name)) != 2 or not all(0.003 <= x <= 10 for x in part):
                raise StructureError(f"The {name} is {part}. Give its width and height in m.")
            object.__setattr__(self, name, tuple(map(float, part)))
        if (slenderness := self.web[1] / self.web[0]) > 260:
            raise StructureError(
                f"The web is {slenderness:.0f} times as deep as it is thick, and the shear formula "
                "ends at 260. Give its thickness first, or thicken it."
            )
        axis = float(self.plastic_axis())
        compressed = 2 * (axis - self.slab[1] - self.top_flange[1]) / self.web[0]
        if axis > 5 * self.ductile_depth or compressed > 1597 / np.sqrt(self.fy):
            raise StructureError(
                f"The plastic axis is {axis:.3g} m deep, too deep for a compact, ductile section, "
                "and only those are covered. Check the slab and the plates."
            )

    @property
    def ductile_depth(self) -> float:
        """D′: a plastic axis no deeper than this lets the section reach its plastic moment."""
        return 0.7 * float(self._layers[1].sum()) / 7.5

    @property
    def _layers(self) -> tuple[Array, Array, Array]:
        """The width, the height and the depth to the top of each part."""
        widths, heights = floats([self.slab, self.top_flange, self.web, self.bottom_flange]).T
        return widths, heights, np.cumsum(heights) - heights

    def section_modulus(self, modular_ratio: float = np.inf) -> float:
        """The bottom fibre's elastic modulus in m³; by default that of the steel alone."""
        widths, heights, tops = self._layers
        areas, centres = widths * heights / [modular_ratio, 1, 1, 1], tops + heights / 2
        centroid = areas @ centres / areas.sum()
        inertia = areas @ (heights**2 / 12 + (centres - centroid) ** 2)
        return float(inertia / (heights.sum() - centroid))

    def plastic_axis(self, *, fc: ArrayLike | None = None, fy: ArrayLike | None = None) -> Array:
        """Dp, the depth of the plastic neutral axis below the top of the slab, in m."""
        fc, fy = _values(self, fc=fc, fy=fy)
        widths, heights, _ = self._layers
        unbalanced, depth = fy * (widths[1:] @ heights[1:]), floats(0)
        # Steel that passes from tension to compression counts twice.
        for stress, width, height in zip([0.85 * fc, *[2 * fy] * 3], widths, heights, strict=True):
            used = np.clip(unbalanced / (stress * width), 0, height)
            unbalanced, depth = unbalanced - stress * width * used, depth + used
        return depth

    def plastic_moment(self, *, fc: ArrayLike | None = None, fy: ArrayLike | None = None) -> Array:
        """Mp in kN·m: concrete at 0.85 f'c above the axis, and all the steel at yield."""
        axis = self.plastic_axis(fc=fc, fy=fy)
        fc, fy = _values(self, fc=fc, fy=fy)
        moment = floats(0)
        for index, (width, height, top) in enumerate(zip(*self._layers, strict=True)):
            near, far = axis - top, axis - top - height
            above = np.maximum(near, 0) ** 2 - np.maximum(far, 0) ** 2
            below = np.minimum(far, 0) ** 2 - np.minimum(near, 0) ** 2
            moment = moment + width / 2 * (fy * (above + below) if index else 0.85 * fc * above)
        return KPA * moment

    def moment_capacity(self, *, fc: ArrayLike | None = None, fy: ArrayLike | None = None) -> Array:
        """Mu in kN·m. Where weak concrete takes the axis beyond 5 D′, it stays at 0.85 My."""
        first_yield = KPA * _values(self, fy=fy)[0] * self.section_modulus(self.modular_ratio)
        ratio = self.plastic_axis(fc=fc, fy=fy) / self.ductile_depth
        plastic = self.plastic_moment(fc=fc, fy=fy)
        return np.minimum(plastic, ductile_moment(plastic, first_yield, np.clip(ratio, 1, 5)))

    def shear_capacity(self, *, fy: ArrayLike | None = None) -> Array:
        """Vn in kN: the web yields, or buckles inelastically or elastically."""
        (fy,) = _values(self, fy=fy)
        thickness, depth = self.web
        slenderness = depth / thickness * np.sqrt(fy / KGF_PER_CM2)
        inelastic = 0.6 * np.minimum(1, 3504.819 / slenderness)
        share = np.where(slenderness <= 4385.216, inelastic, 9_280_099.194 / slenderness**2)
        return floats(KPA * share * fy * thickness * depth)


def ductile_moment(plastic: ArrayLike, first_yield: ArrayLike, depth_ratio: ArrayLike) -> Array:
    """AASHTO's line from Mp at Dp / D′ = 1 to 0.85 My at Dp / D′ = 5."""
    loss = floats(plastic) - 0.85 * floats(first_yield)
    return floats(plastic) - loss * (floats(depth_ratio) - 1) / 4


@stored("girder-capacity")
@dataclass(frozen=True)
class GirderCapacity:
    """A girder's "moment" or "shear" capacity as a network's node, for `Network.define`.

    `inputs` are nodes named after the values that they replace, such as ``("fc", "fy")``.
    """

    girder: TGirder | CompositeGirder
    effect: str
    inputs: tuple[str, ...]

    def __post_init__(self) -> None:
        require_known("effect", [self.effect], ["moment", "shear"])
        require_known("random input", self.inputs, capacity_inputs(self.girder, self.effect))
        object.__setattr__(self, "inputs", tuple(self.inputs))

    def __call__(self, columns: Columns) -> Array:
        girder = self.girder
        capacity = girder.moment_capacity if self.effect == "moment" else girder.shear_capacity
        return capacity(**{name: columns[name] for name in self.inputs})


def capacity_inputs(girder: TGirder | CompositeGirder, effect: str) -> tuple[str, ...]:
    """The values of a girder that may be random in its "moment" or "shear" capacity."""
    if isinstance(girder, TGirder):
        return "fc", "fy", "steel_area" if effect == "moment" else "stirrup_spacing"
    return ("fc", "fy") if effect == "moment" else ("fy",)


def _values(girder: object, **given: ArrayLike | None) -> list[Array]:
    """Each value as given, or else the girder's own. One drawn below zero counts as nearly none."""
    return [
        np.maximum(floats(getattr(girder, name) if value is None else value), 1e-9)
        for name, value in given.items()
    ]


def _require_plausible(girder: object, ranges: Mapping[str, tuple[float, float, str]]) -> None:
    for name, (least, most, unit) in ranges.items():
        if not least <= (value := getattr(girder, name)) <= most:
            raise StructureError(
                f"A girder's {name} of {value:g} {unit} is not plausible ({least:g} to {most:g}). "
                "Check its unit."
            )
