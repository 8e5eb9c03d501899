"""What to generate, and which requests cannot be met."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from rcbench.formats import jsontext
from rcbench.generate.applied import keys as applied
from rcbench.model.errors import InputError
from rcbench.model.rational import exact_text, shorten, to_scalar

#: Any change to the bytes that a recipe gives needs a new version here, with the old one kept working.
VERSIONS = (1,)
F_KINDS = ("linear", "quadratic", "min_affine", "power")
G_KINDS = ("linear", "quadratic", "max_affine", "norm", "power", "none")
VARIANTS: tuple[str, ...] = (
    "scaled",
    "shifted",
    "permuted",
    "redundant",
    "free",
    "isolated",
    "tangent",
    "tie",
)
VARIANTS += ("far", "units", "curvatures", "powers")
_WORDS = {
    "family": ("dense", "box", "transportation", "degenerate", "product", *applied.KINDS),
    "f": (*F_KINDS, "terms"),
    "g": (*G_KINDS, "terms"),
    "region": ("bounded", "A", "B"),
    "status": ("optimal", "infeasible", "unbounded"),
    "variant": VARIANTS,
}
_RANGES = {
    "n": (2, 1000),
    "m": (0, 1000),
    "f_rank": (0, 1000),
    "g_rank": (0, 1000),
    "hubs": (0, 100),
    "seed": (0, 2**64),
    "index": (0, 10**9),
    "version": (1, max(VERSIONS)),
}
_MAX_WALKED_N = 100
_DEPTH, _MIXING = fmpq(1, 5), fmpq(1, 2)


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Everything that decides one instance's bytes."""

    n: int
    m: int
    family: str = "dense"
    f: str = "quadratic"
    g: str = "quadratic"
    region: str = "bounded"
    status: str = "optimal"
    depth: fmpq = _DEPTH
    disconnected: bool = False
    fair: bool = True
    variant: str | None = None
    mixing: fmpq = _MIXING
    seed: int = 0
    index: int = 0
    version: int = 1
    f_rank: int = 0
    g_rank: int = 0
    hubs: int = 0

    @classmethod
    def of(cls, entries: Mapping[str, Any]) -> Recipe:
        """A checked recipe. Keys whose value is None take their default."""
        given = jsontext.keyed({k: v for k, v in entries.items() if v is not None}, KEYS, ["n"])
        values = {key: _checked(key, value) for key, value in given.items()}
        n, family = values["n"], values.get("family", "dense")
        if "mixing" in values and family != "product":
            raise InputError("mixing is a knob of the product family only")
        if family in applied.KINDS:
            values = applied.completed(values)
        elif knobs := {"f_rank", "g_rank", "hubs"} & set(values):
            raise InputError(f"{min(knobs)} is not a knob of the {family} family")
        if "depth" in values and family == "knapsack":
            raise InputError(
                "depth is not a knob of the knapsack family: its hole is all but the cube's corners"
            )
        if "depth" in values and (values.get("g") == "none" or values.get("status", "optimal") != "optimal"):
            raise InputError("depth places the optimum behind a hole, so it needs a g and the status optimal")
        rows = {
            "dense": 2 * n,
            "box": n // 2,
            "transportation": 0,
            "degenerate": n,
            "product": min(n // 3, 10),
        }
        recipe = cls(**values if "m" in values else values | {"m": rows[family]})
        for impossible, reason in recipe._obstacles():
            if impossible:
                raise InputError(reason)
        return recipe

    def _obstacles(self) -> Iterator[tuple[bool, str]]:
        family, region, status, variant = self.family, self.region, self.status, self.variant
        if self.is_applied:
            yield from applied.obstacles(self)
            return
        yield (
            "terms" in (self.f, self.g),
            "the kind terms needs the family lowrank, network or multiplicative",
        )
        yield (
            status == "unbounded" and region != "B",
            "an unbounded instance needs region B: on a bounded D, or under condition A, "
            "the feasible set is bounded",
        )
        yield (
            status == "infeasible" and region == "B",
            "no instance is infeasible under condition B: g grows along every ray of D",
        )
        yield (
            self.g == "none" and (region != "bounded" or status != "optimal"),
            "with no g the region must be bounded and the status optimal: the others describe g",
        )
        yield (
            family == "transportation" and region != "bounded",
            "a transportation polyhedron is always bounded, so it cannot have region A or B",
        )
        yield (
            family == "transportation" and self.n < 4,
            "transportation needs n >= 4: two sources and two sinks",
        )
        yield family in ("dense", "degenerate") and self.m < 1, f"the {family} family needs m >= 1"
        yield (
            self.disconnected and (self.g in ("linear", "none") or status != "optimal"),
            "a disconnected feasible set needs a nonlinear g and the status optimal",
        )
        yield (
            variant in ("shifted", "free") and "power" in (self.f, self.g),
            f"the variant {variant} moves the variables, but a power function is tied to x >= 0",
        )
        yield (
            variant in ("isolated", "tangent", "tie") and (status != "optimal" or self.disconnected),
            f"the variant {variant} needs the status optimal, and cannot go with `disconnected`",
        )
        yield (
            variant in ("isolated", "tangent")
            and (self.g != "quadratic" or family not in ("dense", "box") or not self.depth),
            f"the variant {variant} needs a quadratic g, the dense or box family, and a positive depth",
        )
        yield (
            variant == "far" and status == "unbounded",
            "the variant far puts D in a box, so no instance of it is unbounded",
        )
        for name, kind in (("curvatures", "quadratic"), ("powers", "power")):
            yield (
                variant == name and kind not in (self.f, self.g),
                f"the variant {name} needs a {kind} f or g",
            )
        if family != "product":
            yield (
                self.n > _MAX_WALKED_N,
                f"past n = {_MAX_WALKED_N} only the product family and the applied ones have a proof",
            )
            return
        yield self.n < 6, "the product family needs n >= 6: two blocks of three variables"
        yield (
            self.f not in ("linear", "quadratic") or self.g != "quadratic",
            "the product family adds up its blocks, so f is linear or quadratic and g is quadratic",
        )
        yield (
            status != "optimal" or self.disconnected or variant is not None or not self.depth,
            "product needs the status optimal and a positive depth, with no variant or `disconnected`",
        )

    @property
    def is_applied(self) -> bool:
        """Whether the tree proves it."""
        return self.family in applied.KINDS

    @property
    def entries(self) -> dict[str, str | int | bool]:
        """The recipe as an instance stores it. It seeds the draw, so a new key must be absent by default."""
        entries = {item.name: getattr(self, item.name) for item in dataclasses.fields(self)}
        entries |= {"depth": exact_text(self.depth), "mixing": exact_text(self.mixing)}
        unused = {
            "depth": self.g == "none" or self.status != "optimal" or self.family == "knapsack",
            "mixing": self.family != "product",
            "variant": self.variant is None,
            **{key: not getattr(self, key) for key in ("f_rank", "g_rank", "hubs")},
        }
        return {key: value for key, value in entries.items() if not unused.get(key)}

    @property
    def name(self) -> str:
        """Different recipes have different names."""
        extras = {
            f"rank{self.f_rank}and{self.g_rank}": bool(self.f_rank or self.g_rank),
            f"hubs{self.hubs}": self.hubs > 0,
            self.status: self.status != "optimal",
            f"depth{exact_text(self.depth)}": self.depth != _DEPTH,
            f"mixing{exact_text(self.mixing)}": self.mixing != _MIXING,
            "disconnected": self.disconnected,
            "unchecked": not self.fair,
            str(self.variant): self.variant is not None,
            f"v{self.version}": self.version != 1,
        }
        words = [self.family, f"n{self.n}", f"m{self.m}", self.f, self.g, self.region]
        words += [word for word, shown in extras.items() if shown]
        return "-".join([*words, f"s{self.seed}", str(self.index)]).replace("/", "over")


KEYS = tuple(item.name for item in dataclasses.fields(Recipe))


def whole_number(key: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not low <= value <= high:
        raise InputError(f"{key} must be a whole number from {low} to {high}, not {shorten(value)}")
    return int(value)


def _checked(key: str, value: Any) -> Any:
    if key in _WORDS:
        return jsontext.keyword(value, _WORDS[key], key if len(key) > 1 else f"kind of {key}")
    if key in _RANGES:
        return whole_number(key, value, *_RANGES[key])
    if key in ("disconnected", "fair"):
        if not isinstance(value, bool):
            raise InputError(f"{key} must be true or false, not {shorten(value)}")
        return value
    number, ceiling = to_scalar(value, key), {"depth": "0.9", "mixing": "4"}[key]
    if not 0 <= number <= to_scalar(ceiling, key) or number.height_bits() > 64:
        raise InputError(f"{key} must be a short number from 0 to {ceiling}, not {shorten(str(value))}")
    return number
