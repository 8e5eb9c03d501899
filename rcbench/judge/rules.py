"""The rules of docs/verdicts.md, in their order. The first that applies gives the verdict."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import fmpq

from rcbench.judge.case import Case, relative
from rcbench.judge.facts import Facts, facts_of
from rcbench.judge.moves import ROUNDING
from rcbench.judge.point import Grade, Point
from rcbench.judge.ruler import Ruler
from rcbench.judge.verdict import Judgement, Tier, Verdict
from rcbench.model.errors import InputError
from rcbench.model.memo import while_alive
from rcbench.model.problem import Problem
from rcbench.model.rational import to_float
from rcbench.model.solution import Solution, Status
from rcbench.model.truth import Truth, TruthStatus


class Ruling(NamedTuple):
    verdict: Verdict
    rule: str
    reason: str


_ruler = while_alive(Ruler)
#: A truth fits one problem only, so its facts are the same for every ruler that passes the checksum.
_checked: Callable[[Truth], list[Facts]] = while_alive(lambda _: [])


def checked_facts(problem: Problem, truth: Truth) -> Facts:
    """Raises InputError where the truth is another problem's, or contradicts itself."""
    with np.errstate(all="ignore"):
        if truth.sha256 != (ruler := _ruler(problem)).checksum:
            raise InputError(
                f"the truth of {truth.name!r} was proved for another problem than this {problem.name!r}"
            )
        if not (known := _checked(truth)):
            known.append(facts_of(truth, ruler))
    return known[0]


def decide(problem: Problem, solution: Solution, truth: Truth, tier: Tier) -> Judgement:
    facts = checked_facts(problem, truth)
    case = Case(_ruler(problem), facts, solution, tier)
    with np.errstate(all="ignore"):
        verdict, rule, reason = next(ruling for check in _RULES if (ruling := check(case)))
        measured = {} if case.given is None else _measurements(case, case.given)
    return Judgement(verdict, reason, solution.status == Status.OPTIMAL, rule=rule, **measured)


def _measurements(case: Case, point: Point) -> dict[str, float]:
    numbers = {
        "objective": case.ruler.sign * to_float(point.value) + 0.0,
        "violation": max((miss.scaled for miss in point.misses), default=0.0),
    }
    if case.facts.optimum is not None:
        numbers["gap"] = to_float(relative(point.value, case.facts.optimum))
    return {name: number for name, number in numbers.items() if math.isfinite(number)}


def _known(case: Case, *, low: bool = False) -> str:
    """What is proved, in words: from below where `low`, and otherwise from above."""
    facts, better = case.facts, "below" if case.ruler.sign > 0 else "above"
    if facts.optimum is not None:
        return f"the optimum is {case.show(facts.optimum)}"
    if facts.status != TruthStatus.UNDECIDED:
        return f"the problem is {facts.status}"
    if low and facts.low is not None:
        return f"no feasible point has f {better} {case.show(facts.low)}"
    return "" if facts.high is None else f"the truth's witness is feasible with f = {case.show(facts.high)}"


def _no_answer(case: Case) -> Ruling | None:
    status, message, n = case.solution.status, case.solution.message, case.ruler.n
    if status == Status.UNSUPPORTED:
        return Ruling(Verdict.UNSUPPORTED, "declined", message or "the solver declined the problem")
    if status == Status.ERROR:
        return Ruling(Verdict.ERROR, "solver-error", message or "the solver reported an error")
    if case.offered and len(case.offered) != n:
        return Ruling(
            Verdict.ERROR, "malformed-point", f"x has {len(case.offered)} entries for {n} variables"
        )
    return None


def _infeasible_point(case: Case) -> Ruling | None:
    if case.offered and case.point is None:
        name, a = next(pair for pair in zip(case.ruler.names, case.offered) if not math.isfinite(pair[1]))
        return Ruling(Verdict.WRONG, "infeasible-point", f"the point is not finite: {name} is {a}")
    if case.point is not None and case.point.grade == Grade.PLAIN:
        return Ruling(
            Verdict.WRONG, "infeasible-point", f"the point is infeasible: it misses {case.point.misses[0]}"
        )
    return None


def _misreported_objective(case: Case) -> Ruling | None:
    if case.report_grade != Grade.PLAIN:
        return None
    return Ruling(Verdict.WRONG, "misreported-objective", f"the objective is mis{_report(case)}")


def _report(case: Case) -> str:
    assert case.point is not None
    return f"reported as {case.solution.objective:.10g}: f at the point is {case.show(case.point.value)}"


def _false_bound(case: Case) -> Ruling | None:
    facts, point = case.facts, case.point
    if case.bound is None:
        return None
    name, past = ("lower", "above") if case.ruler.sign > 0 else ("upper", "below")
    stated = f"the {name} bound {case.show(case.bound)} is"
    if facts.status == TruthStatus.UNBOUNDED:
        return Ruling(Verdict.WRONG, "false-bound", f"{stated} false: the problem is unbounded")
    if facts.high is not None:
        best = (
            facts.high if facts.witness is None else Point(case.ruler, facts.witness, case.tier.feasibility)
        )
        if case.bound_passes(best):
            what = "the value of the truth's witness," if facts.optimum is None else "the optimum"
            return Ruling(Verdict.WRONG, "false-bound", f"{stated} {past} {what} {case.show(facts.high)}")
    if facts.status == TruthStatus.UNDECIDED and point and not point.misses and case.bound_passes(point):
        own = f"the value of the solver's own point, {case.show(point.value)}"
        return Ruling(Verdict.WRONG, "false-bound", f"{stated} {past} {own}")
    return None


def _false_status(case: Case) -> Ruling | None:
    claim, facts = case.solution.status, case.facts
    # A point that only a tolerance lets in is no false claim of feasibility.
    empty = facts.status == TruthStatus.INFEASIBLE and case.point is None
    refuted = {
        Status.INFEASIBLE: facts.high is not None or facts.status == TruthStatus.UNBOUNDED,
        Status.UNBOUNDED: facts.low is not None or facts.status == TruthStatus.INFEASIBLE,
        Status.OPTIMAL: empty or facts.status == TruthStatus.UNBOUNDED,
        Status.FEASIBLE: empty,
    }
    if not refuted.get(claim):
        return None
    known = _known(case, low=claim == Status.UNBOUNDED)
    return Ruling(Verdict.WRONG, f"false-{claim}", f"the claim '{claim}' is false: {known}")


def _false_optimal(case: Case) -> Ruling | None:
    point, high = case.point, case.facts.high
    if (
        case.solution.status != Status.OPTIMAL
        or point is None
        or high is None
        or not case.above(point.value, high)
    ):
        return None
    best = min(point.value, case.ruler.f.lowest(point.moves))
    if not case.above(best, high) or case.within_own_gap(best):
        return None
    if to_float(best - high) <= ROUNDING * case.ruler.f.size(point.floats):
        return None  # Where f's terms cancel, doubles cannot tell the two values apart.
    reason = f"the claim 'optimal' is false: {_known(case)}, and f at the point is {case.show(point.value)}"
    return Ruling(Verdict.WRONG, "false-optimal", reason)


def _false_objective(case: Case) -> Ruling | None:
    """An objective that comes with no point."""
    reported, facts, claim = case.reported, case.facts, case.solution.status
    if case.point is not None or reported is None or claim not in (Status.OPTIMAL, Status.FEASIBLE):
        return None
    too_good = facts.low is not None and case.below(reported, facts.low)
    short = claim == Status.OPTIMAL and facts.high is not None and case.above(reported, facts.high)
    if not (too_good or (short and not case.within_own_gap(reported))):
        return None
    reason = f"the objective {case.show(reported)} is false: {_known(case, low=too_good)}"
    return Ruling(Verdict.WRONG, "false-objective", reason)


def _no_point(case: Case) -> Ruling | None:
    claim = case.solution.status
    if case.point is not None:
        return None
    if claim not in (Status.INFEASIBLE, Status.UNBOUNDED):
        return Ruling(Verdict.UNSOLVED, "no-point", f"the status is {claim}, and no point is given")
    if case.facts.status == TruthStatus.UNDECIDED:
        return Ruling(Verdict.UNSOLVED, "undecided", f"the truth is undecided, so '{claim}' is not confirmed")
    return Ruling(Verdict.SOLVED, "true-claim", f"the problem is {claim}, as claimed")


def _too_good(case: Case) -> Ruling | None:
    point, low = case.point, case.facts.low
    assert point is not None
    if case.facts.status != TruthStatus.INFEASIBLE and (low is None or not case.below(point.value, low)):
        return None
    found, known = f"f = {case.show(point.value)}", _known(case, low=True)
    if not point.misses:
        reason = f"the truth is false: it says that {known}, but this point with {found} is feasible"
        return Ruling(Verdict.ERROR, "false-truth", reason)
    if (
        low is not None
        and point.grade == Grade.SLIGHT
        and case.is_near(low, case.ruler.rounding_moves(point.inside))
        and _is_rounded(point)
    ):
        return None
    return Ruling(
        Verdict.TOLERANCE,
        "too-good",
        f"{found} only within tolerance, as {known}: it misses {point.misses[0]}",
    )


def _is_rounded(point: Point) -> bool:
    """Whether the point is outside its bounds by rounding at most."""
    return all(to_float(a) == b for a, b in zip(point.x, point.floats))


def _unconfirmed(case: Case) -> Ruling | None:
    point, facts = case.point, case.facts
    assert point is not None
    found = f"f = {case.show(point.value)}"
    if facts.status == TruthStatus.UNBOUNDED:
        return Ruling(Verdict.UNSOLVED, "short", f"a point with {found}, but the problem is unbounded")
    if facts.status != TruthStatus.UNDECIDED:
        return None
    # With a proved bound this near, a feasible point is optimal within tolerance, wherever the optimum is.
    if facts.low is not None and (facts.high is not None or not point.misses) and _reaches(case, facts.low):
        return None
    return Ruling(
        Verdict.UNSOLVED, "undecided", f"a point with {found} and no fault, but the truth is undecided"
    )


def _reaches(case: Case, target: fmpq) -> bool:
    """Whether the point reaches the value, as it is or when moved onto the bounds that it nearly touches."""
    assert case.point is not None
    if case.shortfall(case.point, target) is None:
        return True
    snapped = case.point.snapped()
    return (
        snapped.x != case.point.inside
        and case.shortfall(snapped, target) is None
        and snapped.grade == Grade.SLIGHT
    )


def _short(case: Case) -> Ruling | None:
    point, optimum = case.point, case.facts.optimum
    if point is None or optimum is None or _reaches(case, optimum):
        return None
    reason = f"f = {case.show(point.inside_value)} but {_known(case)}: {case.shortfall(point, optimum)}"
    bounded = case.bound is not None and case.bound <= to_float(optimum)
    if case.solution.status == Status.OPTIMAL and bounded and case.within_own_gap(point.value):
        return Ruling(
            Verdict.UNSOLVED, "own-gap", f"{reason}; the solver stopped at a wider gap than the tier asks for"
        )
    return Ruling(Verdict.UNSOLVED, "short", reason)


def _loose(case: Case) -> Ruling | None:
    assert case.point is not None
    if case.point.grade == Grade.EXCUSED:
        cause = f"it misses {case.point.misses[0]}, which is much at this problem's scale"
        return Ruling(
            Verdict.TOLERANCE,
            "loose",
            f"f = {case.show(case.point.value)} only within a solver's tolerance: {cause}",
        )
    if case.report_grade == Grade.EXCUSED:
        return Ruling(
            Verdict.TOLERANCE, "loose", f"only a solver's tolerance explains the objective, {_report(case)}"
        )
    return None


def _solved(case: Case) -> Ruling:
    assert case.point is not None
    reason = f"a feasible point with f = {case.show(case.point.value)}; {_known(case, low=True)}"
    return Ruling(Verdict.SOLVED, "optimal-point", reason)


_RULES: tuple[Callable[[Case], Ruling | None], ...] = (
    *(_no_answer, _infeasible_point, _misreported_objective, _false_bound, _false_status, _false_optimal),
    *(_false_objective, _no_point, _too_good, _loose, _unconfirmed, _short, _solved),
)
