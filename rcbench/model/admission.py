"""Whether f and g are in the class on D, and the form in which they are."""

import logging
from typing import NamedTuple

from flint import fmpq

from rcbench.model.domain import breach, reach
from rcbench.model.errors import OutOfClassError
from rcbench.model.kinds import Function, Power, Quadratic
from rcbench.model.linear_map import LinearMap
from rcbench.model.lp import Region
from rcbench.model.rational import MAX_EXPONENT, ZERO, Vector, dot, to_float
from rcbench.model.rounding import is_nearly_semidefinite, semidefinite_near

log = logging.getLogger("rcbench")

_NOT_CONVEX = "is maximised but is not convex"
_FEW_DIGITS = 1e-4  # A refusal asks for more digits where Q is this near to semidefinite.


class Admitted(NamedTuple):
    """`moved` bounds how far the function was moved on D, where rounding had spoilt its curvature."""

    function: Function
    moved: fmpq | None = None


def admit(function: Function, letter: str, region: Region, *, convex: bool) -> Admitted:
    """The function as a problem holds it. Raises `OutOfClassError` with the cause where there is none."""
    if fault := function.convexity_fault() if convex else function.concavity_fault():
        needed = "is not concave" if not convex else "is not convex" if letter == "g" else _NOT_CONVEX
        if not isinstance(function, Quadratic):
            raise OutOfClassError(f"{letter} {needed}: {fault}")
        return _without_rounding(function, f"{letter} {needed}: {fault}", region, convex)
    if isinstance(function, Power):
        # The kind `power` promises solvers that the lower bounds keep it defined. `terms` does not.
        fault = function.domain_fault([low for low, _ in region.ranges[: region.n]])
        if fault and _domain_fault(function := function.as_terms(), region):
            raise OutOfClassError(f"{letter} is not defined on all of D: {fault}")
    elif fault := _domain_fault(function, region):
        raise OutOfClassError(
            f"{letter} is not defined on all of D: {fault}; add a row or bound that keeps t so"
        )
    return Admitted(function)


def _domain_fault(function: Function, region: Region) -> str | None:
    for a, b, strict, subject in function.restrictions():
        if how := breach(region, a, b, strict):
            return f"{subject} needs t {'>' if strict else '>='} 0, but {how}"
    return None


def _without_rounding(function: Quadratic, refusal: str, region: Region, convex: bool) -> Admitted:
    given = function if convex else function.negated()
    if (Q := semidefinite_near(given.Q)) is None:
        if is_nearly_semidefinite(given.Q, _FEW_DIGITS):
            refusal += (
                ". It misses by little, but by more than rounding in doubles; if its entries were cut short, "
                "give them to 12 digits or more"
            )
        raise OutOfClassError(refusal)
    if (sizes := reach(region)) is None:
        minus = "" if convex else "-"
        raise OutOfClassError(
            f"{refusal}, though only through rounding. D is unbounded, so the least change to Q could alter "
            f"the status. Bound the variables, or write the squares as the kind terms: for Q = {minus}C'C "
            f'that is Terms(A=C, w={minus}0.5, phi="power", p=2, c=c, k=k)'
        )
    errors = tuple(tuple([ZERO if a is b else abs(a - b) for a, b in zip(*rows)]) for rows in zip(Q, given.Q))
    mended = Quadratic(Q, given.c, given.k)
    return Admitted(mended if convex else mended.negated(), _rounded_up(_half_form(errors, sizes)))


def _half_form(Q: tuple[Vector, ...], x: Vector) -> fmpq:
    return dot(x, LinearMap(Q, len(x))(x)) / 2


def _rounded_up(value: fmpq) -> fmpq:
    """To two or three significant digits, and to a size that a file can hold."""
    unit = fmpq(10) ** (len(str(value.p)) - len(str(value.q)) - 2)
    return value and max((value / unit).ceil() * unit, fmpq(10) ** -MAX_EXPONENT)


def warn_of_rounding(name: str, moved: dict[str, fmpq]) -> None:
    moves = " and ".join(f"{letter} by at most {to_float(bound):g}" for letter, bound in moved.items())
    log.warning(
        "%s: Q is semidefinite only up to rounding, so a nearby exact Q is used; on D that moves %s",
        name,
        moves,
    )
