"""Small random problems in the forms that strain doubles. They share no code with rcbench's generator."""

import dataclasses
import random
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from rcbench import InputError, Linear, MaxAffine, MinAffine, Norm, Power, Problem, Quadratic, Terms

_KINDS = {
    "f": ("linear", "quadratic", "quadratic", "min_affine", "power", "terms", "norm"),
    "g": ("linear", "quadratic", "quadratic", "max_affine", "norm", "power", "terms", "none"),
}
_CLASSES = {"linear": Linear, "quadratic": Quadratic, "max_affine": MaxAffine, "min_affine": MinAffine}
_CLASSES |= {"norm": Norm, "power": Power, "terms": Terms}
_HALF = Fraction(1, 2)


@dataclasses.dataclass
class Draft:
    """A problem under construction. f is held as the convex -f, and a Q as its factor with weights."""

    draw: random.Random
    n: int
    D: dict[str, Any] = dataclasses.field(default_factory=dict)
    bounds: list[list[Any]] = dataclasses.field(default_factory=list)
    functions: list[dict[str, Any]] = dataclasses.field(default_factory=list)

    def numbers(self, *shape: int, size: int = 3, low: int | None = None) -> Any:
        entries = [self.draw.randint(-size if low is None else low, size) for _ in range(int(np.prod(shape)))]
        return np.array([Fraction(entry) for entry in entries], dtype=object).reshape(shape)

    def power_of_ten(self, reach: int) -> Fraction:
        """Mild sizes come often too, for a solver may change its ways somewhere between."""
        reach = self.draw.choice((reach, reach, self.draw.randint(1, reach)))
        return Fraction(10) ** self.draw.randint(-reach, reach)


def _plain(draw: random.Random) -> Draft:
    n = draw.choice((1, 2, 2, 2, 3, 3, 3, 4))
    draft, m, e = Draft(draw, n), draw.randint(0, 3), int(n > 1 and draw.random() < 0.15)
    draft.D = {"A_ub": draft.numbers(m, n), "b_ub": draft.numbers(m, size=9, low=-2)}
    draft.D |= {"A_eq": draft.numbers(e, n), "b_eq": draft.numbers(e)}
    draft.bounds = [
        [draw.choice((0, 0, 0, 1, -2, None)), draw.choice((2, 3, 5, 8, None, None))] for _ in range(n)
    ]
    for letter in "fg":
        if (kind := draw.choice(_KINDS[letter])) != "none":
            draft.functions.append(_convex(draft, kind))
    return draft


def _convex(draft: Draft, kind: str) -> dict[str, Any]:
    draw, n, r = draft.draw, draft.n, draft.draw.randint(1, draft.n + 1)
    data = {"kind": kind, "c": draft.numbers(n), "k": Fraction(draw.randint(-12, 1))}
    if kind.endswith("affine"):
        return {"kind": kind, "A": draft.numbers(r + 1, n), "b": draft.numbers(r + 1, size=1, low=-8)}
    if kind == "power":
        signed = [low is None or low < 0 for low, _ in draft.bounds]
        p = [draw.choice((1, 2) if s else (2, 3, _HALF, 3 * _HALF)) for s in signed]
        w = draft.numbers(n, low=0) * [-1 if q < 1 else int(not s) for q, s in zip(p, signed)]
        return data | {"w": w, "p": p}
    if kind != "linear":
        data |= {"A": draft.numbers(r, n, size=2), "b": draft.numbers(r)}
    if kind in ("quadratic", "terms"):
        data["w"] = draft.numbers(r, low=1)
    if kind == "terms":
        shapes = [("power", 2), ("power", 4), ("abs", 1), ("abs", 3 * _HALF), ("log", 1), ("power", _HALF)]
        shapes += [("exp", 1), ("power", -1)]
        data["phi"], data["p"] = map(list, zip(*(draw.choice(shapes) for _ in range(r))))
        for i, (phi, p) in enumerate(zip(data["phi"], data["p"])):
            if phi == "log" or p < 1:
                # The form is positive on x >= 0. A draft in which it is not on D is refused, and drawn again.
                data["A"][i], data["b"][i] = abs(data["A"][i]), abs(data["b"][i]) + 1
                data["w"][i] *= 1 if p < 0 else -1
    return data


def _far_bounds(draft: Draft) -> None:
    far = 10 ** draft.draw.choice((3, 4, 5, 6, 7, 9, 9, 10, 12, 12, 12, 15, 18))
    as_rows = draft.draw.random() < 0.2
    for j, pair in enumerate(draft.bounds):
        for side, sign in enumerate((-1, 1)):
            if pair[side] is None and as_rows:
                draft.D["A_ub"] = np.vstack([draft.D["A_ub"], sign * np.eye(draft.n, dtype=object)[j]])
                draft.D["b_ub"] = np.append(draft.D["b_ub"], Fraction(far))
            elif pair[side] is None:
                pair[side] = sign * far


def _units(draft: Draft) -> None:
    """x_j = u_j y_j. A root has no rational weight in new units, so it keeps the nearest."""
    u = np.array([draft.power_of_ten(6) for _ in range(draft.n)])
    if draft.draw.random() < 0.25:
        u[:] = u[0]
    draft.bounds = [[end and end / unit for end in pair] for pair, unit in zip(draft.bounds, u)]
    for data in (draft.D, *draft.functions):
        for name in {"A_ub", "A_eq", "A", "c"} & set(data):
            data[name] = data[name] * u
        if data.get("kind") == "power":
            data["w"] = data["w"] * [Fraction(unit**p) for unit, p in zip(u, data["p"])]


def _curvatures(draft: Draft) -> None:
    for data in draft.functions:
        if "w" in data:
            data["w"] = data["w"] * [draft.power_of_ten(6) for _ in data["w"]]
        elif "A" in data:
            data["A"] = data["A"] * np.array([[draft.power_of_ten(4)] for _ in data["A"]])


def _high_powers(draft: Draft) -> None:
    if not any("p" in data for data in draft.functions):
        draft.functions[-1] = _convex(draft, draft.draw.choice(("power", "terms")))
    for data in draft.functions:
        if "p" in data:
            data["p"] = [draft.draw.choice((4, 6, 8, 12, 20, 32, 64)) if p > 1 else p for p in data["p"]]


def _scales(draft: Draft) -> None:
    """Each row and each function times its own factor, and perhaps a large constant in f."""
    for A, b in (("A_ub", "b_ub"), ("A_eq", "b_eq")):
        factors = np.array([draft.power_of_ten(6) for _ in draft.D[b]], dtype=object)
        draft.D[A], draft.D[b] = draft.D[A] * factors[:, None], draft.D[b] * factors
    for data in draft.functions:
        factor = draft.power_of_ten(9)
        for name in {"c", "k", *(("w",) if "w" in data else ("A", "b"))} & set(data):
            data[name] = data[name] * factor
    if "k" in draft.functions[0] and draft.draw.random() < 0.3:
        draft.functions[0]["k"] += draft.power_of_ten(9)


FORMS: dict[str, Callable[[Draft], None]] = {
    "powers": _high_powers,
    "bounds": _far_bounds,
    "curvatures": _curvatures,
    "units": _units,
    "scales": _scales,
}


def _function(data: dict[str, Any]) -> Any:
    data = dict(data)
    kind = data.pop("kind").replace("min_", "max_")
    if kind == "quadratic":
        A, w, _ = data.pop("A"), data.pop("w"), data.pop("b")
        data["Q"] = (A.T * w) @ A
    return _CLASSES[kind](**data)


def problem(seed: int, index: int) -> Problem:
    """One problem in one or two of the FORMS, which its description names."""
    draw = random.Random(f"{seed}/{index}")
    while True:
        draft, forms = _plain(draw), draw.sample(list(FORMS), draw.choice((1, 1, 2)))
        for name, change in FORMS.items():
            if name in forms:
                change(draft)
        labels = {"name": f"awkward-{seed}-{index}", "description": " and ".join(sorted(forms))}
        try:
            f, g = (*map(_function, draft.functions), None)[:2]
            return Problem(f=f, g=g, sense="max", bounds=draft.bounds, **draft.D, **labels).minimisation()
        except InputError:
            continue
