"""One answer beside the facts, as a minimisation, with the comparisons that the rules make."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq

from rcbench.judge.facts import Facts
from rcbench.judge.moves import ROUNDING, Moves
from rcbench.judge.point import Grade, Point
from rcbench.judge.ruler import Ruler
from rcbench.judge.spread import spread
from rcbench.judge.verdict import Tier
from rcbench.model.rational import ONE, ZERO, float_vector, from_float, to_float
from rcbench.model.solution import Solution, Status

_NO_BOUND = 1e20  # How SCIP and others spell an infinite bound.
#: The widest relative gap at which solvers say `optimal` by default. It is MAiNGO's.
_OWN_GAP = fmpq(1, 100)
#: A point may have an error in f of this many times what its own misses amount to.
_MISS_ALLOWANCE = 100


def relative(number: fmpq, base: fmpq) -> fmpq:
    return (number - base) / max(ONE, abs(base))


@dataclass(frozen=True)
class Case:
    ruler: Ruler
    facts: Facts
    solution: Solution
    tier: Tier

    @property
    def offered(self) -> tuple[float, ...]:
        """Beside some statuses a point is only a solver's scratch work."""
        claims_point = self.solution.status in (Status.OPTIMAL, Status.FEASIBLE, Status.LIMIT)
        return (self.solution.x or ()) if claims_point else ()

    @cached_property
    def given(self) -> Point | None:
        """The point as the solver gave it, where it can be measured."""
        if len(self.offered) != self.ruler.n or not all(map(math.isfinite, self.offered)):
            return None
        return Point(self.ruler, tuple(map(from_float, self.offered)), self.tier.feasibility)

    @cached_property
    def point(self) -> Point | None:
        """The point that is judged. The witness in doubles stands for the witness itself."""
        if self.given is None or self.facts.witness is None:
            return self.given
        witness = float_vector(self.facts.witness)
        if (np.abs(np.array(self.offered) - witness) <= np.spacing(np.abs(witness))).all():
            return Point(self.ruler, self.facts.witness, self.tier.feasibility)
        return self.given

    @property
    def reported(self) -> fmpq | None:
        """The reported objective, where it is finite."""
        objective = self.solution.objective
        if objective is None or not math.isfinite(objective):
            return None
        return self.ruler.sign * from_float(objective)

    @property
    def bound(self) -> float | None:
        """The lower bound, where it claims something."""
        bound = self.solution.lower_bound
        return None if bound is None or not self.ruler.sign * bound > -_NO_BOUND else self.ruler.sign * bound

    def show(self, number: fmpq | float) -> str:
        """A value in the problem's own sense."""
        return f"{self.ruler.sign * (number if isinstance(number, float) else to_float(number)) + 0.0:.10g}"

    def above(self, number: fmpq, base: fmpq) -> bool:
        """Whether a number is above a base by more than the tier allows."""
        return to_float(relative(number, base)) > self.tier.objective

    def below(self, number: fmpq, base: fmpq) -> bool:
        return self.above(-number, -base)

    def is_near(self, number: fmpq, moves: Moves) -> bool:
        """Whether f takes about this value somewhere between the given point and the ends of the moves."""
        assert self.given is not None
        value, f = self.given.value, self.ruler.f
        if number < value:
            return not self.below(number, min(value, f.lowest(moves)))
        return not self.above(number, max(value, f.highest(moves)))

    @cached_property
    def report_grade(self) -> Grade:
        """How far the reported objective is from f at the point."""
        point, reported, f = self.point, self.reported, self.ruler.f
        if self.solution.objective is None or point is None or self.given is None:
            return Grade.SLIGHT
        if reported is None:
            return Grade.PLAIN
        values = (self.given.value, point.value)
        if any(not (self.above(reported, value) or self.below(reported, value)) for value in values):
            return Grade.SLIGHT
        error, size = min(to_float(abs(reported - value)) for value in values), f.size(point.floats)
        if error <= ROUNDING * size:
            return Grade.SLIGHT
        if not self.is_near(reported, point.moves):
            return Grade.PLAIN
        slight = error <= point.allowance(size, f.slopes(point.floats)) or self.is_near(
            reported, point.root_moves(f)
        )
        return Grade.SLIGHT if slight else Grade.EXCUSED

    def bound_passes(self, known: Point | fmpq) -> bool:
        """Whether the bound is above a feasible value, by more than tolerance and rounding explain."""
        value, f = known.value if isinstance(known, Point) else known, self.ruler.f
        if self.bound is None or math.isinf(self.bound):
            return self.bound is not None
        bound = from_float(self.bound)
        if not self.above(bound, value) or not isinstance(known, Point):
            return self.above(bound, value)
        value = f.highest(self.ruler.rounding_moves(known.x))
        # A solver that closes its gap repeats its objective, with the error of f in doubles.
        if self.reported is not None and not self.above(bound, self.reported):
            value += from_float(ROUNDING * f.size(known.floats))
        return self.above(bound, value)

    def within_own_gap(self, value: fmpq) -> bool:
        """Whether the solver's bound shows that it stopped at a gap of its own."""
        if self.bound is None or math.isinf(self.bound):
            return False
        bound = from_float(self.bound)
        # The last factor covers a solver that stops on its gap exactly.
        return value - bound <= _OWN_GAP * max(ONE, abs(value), abs(bound)) * (
            1 + from_float(self.tier.objective)
        )

    def shortfall(self, point: Point, target: fmpq) -> str | None:
        """How the point falls short of a value, in words, or None where it reaches it."""
        f, rounding = self.ruler.f, ROUNDING * np.abs(point.floats)
        if point.inside_value <= target:
            return None
        if self.above(point.inside_value, target) and self.above(
            f.lowest(point.moves.at_most(rounding)), target
        ):
            return f"a relative gap of {to_float(relative(point.inside_value, target)):.3g}"
        share = _MISS_ALLOWANCE * max((miss.scaled for miss in point.misses), default=0.0) / point.tolerance
        gap = max(ZERO, f.lowest(point.moves.at_most(share * point.steps + rounding)) - target)
        if not gap:
            return None
        whole = max(spread(point, self.facts.witness or point.inside), to_float(gap))
        if to_float(gap) <= math.sqrt(self.tier.objective) * whole:
            return None
        return (
            f"a gap of {to_float(point.inside_value - target):.3g}, where f varies by only {whole:.3g} on D"
        )
