"""A solver's answer and the truth give a verdict. Nothing that the solver says is trusted."""

import math
from functools import cached_property

from flint import fmpq

from rcbench.formats.own import instance
from rcbench.judge.measure import Ruler, Violation, uphill, value
from rcbench.judge.verdict import Judgement, Tier, Verdict
from rcbench.model.errors import InputError
from rcbench.model.memo import while_alive
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ONE, ZERO, Vector, from_float, to_float
from rcbench.model.solution import Solution, Status
from rcbench.model.truth import Condition, Truth, TruthStatus

_NO_BOUND = 1e20  # How SCIP and others spell an infinite bound.
_checksum, _ruler = while_alive(instance.sha256), while_alive(Ruler)


def decide(problem: Problem, solution: Solution, truth: Truth, tier: Tier) -> Judgement:
    if truth.sha256 != _checksum(problem):
        raise InputError(
            f"the truth of {truth.name!r} was proved for another problem than this {problem.name!r}"
        )
    if solution.status == Status.UNSUPPORTED:
        return Judgement(Verdict.UNSUPPORTED, solution.message or "the solver declined the problem")
    return _Case(problem, truth, solution, tier, _ruler(problem)).judgement()


def _show(number: fmpq | float) -> str:
    return f"{number if isinstance(number, float) else to_float(number):.10g}"


def _finite(number: fmpq | None) -> float | None:
    return None if number is None or math.isinf(rounded := to_float(number)) else rounded


class _Case:
    """One answer. Values are in the problem's own sense; times `sign`, lower is better."""

    def __init__(self, problem: Problem, truth: Truth, solution: Solution, tier: Tier, ruler: Ruler) -> None:
        self.problem, self.truth, self.solution, self.tier, self.ruler = problem, truth, solution, tier, ruler
        self.tier_f, self.tier_o = from_float(tier.feasibility), from_float(tier.objective)
        self.sign = 1 if problem.sense == Sense.MIN else -1
        self.optimum: fmpq | None = None
        if truth.status == TruthStatus.OPTIMAL:
            if truth.enclosure is None:
                raise InputError(f"the truth of {truth.name!r} has no enclosure of its optimum")
            self.optimum = (truth.enclosure[0] + truth.enclosure[1]) / 2
        # Beside these three statuses a point is only a solver's scratch work.
        claims_point = solution.status not in (Status.INFEASIBLE, Status.UNBOUNDED, Status.ERROR)
        self.offered = (solution.x or ()) if claims_point else ()
        self.x: Vector = ()
        self.value: fmpq | None = None
        self.units: list[fmpq] = []
        self.violations: list[Violation] = []
        if len(self.offered) == problem.n and all(map(math.isfinite, self.offered)):
            self.x = tuple(map(from_float, self.offered))
            self.value = value(problem.f, self.x)
            self.units = ruler.units(self.x, truth.condition == Condition.BOUNDED)
            self.violations = ruler.violations(self.x, self.units, self.tier_f)

    def judgement(self) -> Judgement:
        verdict, reason = self._decide()
        measured = self.value is not None
        return Judgement(
            verdict,
            reason,
            claimed_optimal=self.solution.status == Status.OPTIMAL,
            objective=_finite(self.value),
            gap=_finite(self._gap(self.value)) if measured and self.optimum is not None else None,
            violation=_finite(max((v.scaled for v in self.violations), default=ZERO)) if measured else None,
        )

    def _decide(self) -> tuple[Verdict, str]:
        if self.solution.status == Status.ERROR:
            return Verdict.ERROR, self.solution.message or "the solver reported an error"
        if self.offered and len(self.offered) != self.problem.n:
            return Verdict.ERROR, f"x has {len(self.offered)} entries for {self.problem.n} variables"
        for check in (self._point_fault, self._objective_fault, self._bound_fault, self._claim_fault):
            if fault := check():
                return Verdict.WRONG, fault
        if self.truth.status == TruthStatus.UNDECIDED:
            return Verdict.UNSOLVED, "no fault was found, but the truth is undecided, so nothing is confirmed"
        if self.solution.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return Verdict.SOLVED, f"the problem is {self.truth.status}, as claimed"
        if self.value is None:
            return Verdict.UNSOLVED, f"the status is {self.solution.status}, and no point is given"
        return self._merit()

    def _gap(self, number: fmpq, base: fmpq | None = None) -> fmpq:
        base = self.optimum if base is None else base
        assert base is not None
        return self.sign * (number - base) / max(ONE, abs(base))

    @cached_property
    def _rounding(self) -> list[fmpq]:
        """How far a solver's rounding may move each entry."""
        return [self.tier_f * min(ONE, unit) for unit in self.units]

    @cached_property
    def _nearby_values(self) -> tuple[fmpq, fmpq]:
        """The best and worst of f within rounding of the point. A root makes 1e-6 into 1e-3."""
        f = self.problem.f
        points = [uphill(f, self.x, [side * step for step in self._rounding]) for side in (-1, 1)]
        values = [value(f, point) for point in (self.x, *points)]
        return (min(values), max(values)) if self.sign > 0 else (max(values), min(values))

    def _point_fault(self) -> str | None:
        if self.offered and not self.x:
            j = next(j for j, a in enumerate(self.offered) if not math.isfinite(a))
            return f"the point is not finite: {self.problem.variable_names[j]} is {self.offered[j]}"
        plain = [v for v in self.violations if min(v.scaled, v.absolute) > self.tier_f]
        return f"the point is infeasible: {_worst(plain)}" if plain else None

    def _objective_fault(self) -> str | None:
        reported = self.solution.objective
        if reported is None or self.value is None:
            return None
        if math.isfinite(reported):
            exact, allowed = from_float(reported), self.tier_o
            if abs(self._gap(exact, self.value)) <= allowed:
                return None
            best, worst = self._nearby_values
            if self._gap(exact, best) >= -allowed and self._gap(exact, worst) <= allowed:
                return None
        return f"the objective is misreported as {_show(reported)}: f at the point is {_show(self.value)}"

    def _bound_fault(self) -> str | None:
        bound = self.solution.lower_bound
        if bound is None or not self.sign * bound > -_NO_BOUND:
            return None
        stated = f"the {'lower' if self.sign > 0 else 'upper'} bound {_show(bound)}"
        if self.truth.status == TruthStatus.UNBOUNDED:
            return f"{stated} is false: the problem is unbounded"
        known, what = self.optimum, "the optimum"
        if self.truth.status == TruthStatus.UNDECIDED and not self.violations:
            known, what = self.value, "the value of the solver's own point,"
        if known is not None and (math.isinf(bound) or self._gap(from_float(bound), known) > self.tier_o):
            return f"{stated} is {'above' if self.sign > 0 else 'below'} {what} {_show(known)}"
        return None

    def _claim_fault(self) -> str | None:
        claim, fact = self.solution.status, self.truth.status
        if fact == TruthStatus.UNDECIDED or claim == Status.LIMIT or claim.value == fact.value != "optimal":
            return None
        actual = f"the problem is {fact}" if self.optimum is None else f"the optimum is {_show(self.optimum)}"
        false_claim = f"the claim '{claim}' is false: {actual}"
        if claim in (Status.INFEASIBLE, Status.UNBOUNDED):
            return false_claim
        if fact == TruthStatus.INFEASIBLE:
            return None if self.x else false_claim
        if fact == TruthStatus.UNBOUNDED:
            return false_claim if claim == Status.OPTIMAL else None
        allowed, reported = self.tier_o, self.solution.objective
        if self.value is not None:
            short = claim == Status.OPTIMAL and self._gap(self.value) > allowed
            if short and self._gap(self._nearby_values[0]) > allowed:
                return f"{false_claim}, and f at the point is {_show(self.value)}"
        elif reported is not None and math.isfinite(reported):
            gap = self._gap(from_float(reported))
            if gap < -allowed or (claim == Status.OPTIMAL and gap > allowed):
                return f"the objective {_show(reported)} is false: {actual}"
        return None

    def _merit(self) -> tuple[Verdict, str]:
        """The verdict on a point about which nothing false was said."""
        assert self.value is not None
        found = f"f = {_show(self.value)}"
        if self.truth.status == TruthStatus.UNBOUNDED:
            return Verdict.UNSOLVED, f"a point with {found}, but the problem is unbounded"
        if self.optimum is None:
            beaten, fact = True, "the problem is infeasible"
        else:
            beaten, fact = (
                self._gap(self.value) < -self.tier_o,
                f"the optimum is {_show(self.optimum)}",
            )
        if beaten and not self.violations:
            return (
                Verdict.ERROR,
                f"the truth is false: it says that {fact}, but this point with {found} is feasible",
            )
        if beaten:
            return Verdict.TOLERANCE, f"{found} only within tolerance, as {fact}: {_worst(self.violations)}"
        if (gap := self._gap(self.value)) > self.tier_o:
            if self._optimal_on_bounds():
                return (
                    Verdict.SOLVED,
                    f"the point is within rounding of its bounds, and optimal on them; {fact}",
                )
            return Verdict.UNSOLVED, f"{found} but {fact}: a relative gap of {to_float(gap):.3g}"
        if any(v.scaled > self.tier_f for v in self.violations):
            cause = f"{_worst(self.violations)}, which is much at this problem's scale"
            return Verdict.TOLERANCE, f"{found} only within an absolute tolerance: {cause}"
        return Verdict.SOLVED, f"a feasible point with {found}; {fact}"

    def _optimal_on_bounds(self) -> bool:
        point = self.ruler.snapped(self.x, self._rounding)
        if point == self.x or abs(self._gap(value(self.problem.f, point))) > self.tier_o:
            return False
        violations = self.ruler.violations(point, self.units, self.tier_f)
        return all(v.scaled <= self.tier_f for v in violations)


def _worst(violations: list[Violation]) -> str:
    worst = max(violations, key=lambda violation: violation.scaled)
    return f"it misses {worst.constraint} by {to_float(worst.absolute):.3g}"
