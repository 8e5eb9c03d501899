"""Why an answer is false, in a form that can be checked by hand."""

import itertools
from collections.abc import Callable, Iterable, Iterator

from flint import fmpq

from rcbench.hunt import edits
from rcbench.hunt.finding import algebra
from rcbench.hunt.finding.algebra import number, point
from rcbench.hunt.outline import Outline, outline_of
from rcbench.hunt.trial import Trial
from rcbench.model.errors import Undecided
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ONE, Vector, dot, exact_text, nonzeros, step, to_rational
from rcbench.model.real import sign
from rcbench.model.truth import TruthStatus
from rcbench.truth.statement import is_feasible

_MOST_VERTICES = 32
_DIGITS = (1, 2, 3, 4, 6, 8, 12)


def evidence(trial: Trial) -> str:
    """Markdown. A crash needs none."""
    assert trial.fault is not None
    if trial.verdict != "wrong":
        return ""
    if trial.fault.kind in ("infeasible-point", "misreported-objective"):
        return _at_the_answer(trial)
    if trial.fault.kind == "false-unbounded" or trial.truth.status == TruthStatus.INFEASIBLE:
        return _whole_region(trial)
    if trial.truth.status == TruthStatus.UNBOUNDED:
        return _along_the_ray(trial)
    if trial.fault.kind == "false-objective" and _claimed(trial) is None:
        return _whole_region(trial)
    return _better_point(trial)


def _table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [list(header), *map(list, rows)]
    lines.insert(1, ["---"] * len(lines[0]))
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _checks(problem: Problem, x: Vector) -> str:
    """Each constraint at x."""
    lines = []
    for text, a, low, high in algebra.rows(problem):
        value = dot(a, x)
        holds = (low is None or low <= value) and (high is None or value <= high)
        lines.append((f"`{text}`", number(value), "yes" if holds else "**no**"))
    if problem.g is not None:
        height = problem.g.exact(problem.g.into_domain(x))
        lines.append(("`g(x) >= 0`", number(height), "yes" if sign(height) >= 0 else "**no**"))
    return _table(("constraint", "value there", "holds"), lines)


def _at_the_answer(trial: Trial) -> str:
    problem, solution = trial.problem, trial.outcome.solution
    assert solution is not None
    try:
        x = tuple(map(to_rational, solution.x))
        value = number(problem.f.exact(problem.f.into_domain(x)))
        return f"At the solver's own point, f is {value}.\n\n{_checks(problem, x)}"
    except (ValueError, Undecided):
        return "The solver's point is not finite, or lies where the functions are not defined."


def _outline(problem: Problem) -> Outline | None:
    try:
        return outline_of(problem, _MOST_VERTICES)
    except Undecided:
        return None


def _around(value: fmpq, digits: int) -> list[fmpq]:
    """The numbers of so many digits on either side."""
    last = fmpq(10) ** (edits.magnitude(value) + 1 - digits) if value else ONE
    return list(dict.fromkeys(((value / last).floor() * last, (value / last).ceil() * last)))


def _near(x: Vector, outline: Outline | None) -> Iterator[Vector]:
    """Points with short entries: x rounded, D's vertices, and points near x on its edge."""
    if len(x) <= 6:
        for digits in _DIGITS:
            yield from itertools.product(*(_around(a, digits) for a in x))
    for u in outline.points if outline else ():
        assert outline is not None
        yield u
        for v in [*outline.directions, *(step(w, -ONE, u) for w in outline.points if w != u)]:
            j = nonzeros(v)[0][0]
            if step(u, (x[j] - u[j]) / v[j], v) == x:
                yield from (step(u, (a - u[j]) / v[j], v) for d in _DIGITS for a in _around(x[j], d))


def _plainest(trial: Trial, serves: Callable[[Vector], bool]) -> Vector:
    """The shortest exactly feasible point that makes the case. The truth's witness always does."""
    problem, witness = trial.problem, trial.truth.witness
    assert witness is not None
    points = sorted(dict.fromkeys([witness, *_near(witness, _outline(problem))]), key=lambda x: len(point(x)))
    for x in points:
        try:
            if is_feasible(problem, x) and serves(x):
                return x
        except Undecided:
            continue
    return witness


def _claimed(trial: Trial) -> fmpq | None:
    """The value that the solver says cannot be beaten, where the optimum beats it."""
    problem, solution = trial.problem, trial.outcome.solution
    assert solution is not None and trial.truth.objective is not None and trial.fault is not None
    said = solution.lower_bound if trial.fault.kind == "false-bound" else solution.objective
    if said is None and solution.x is not None:
        said = problem.f(solution.x)
    side = 1 if problem.sense == Sense.MIN else -1
    beaten = said is not None and abs(said) < 1e300 and side * (said - trial.truth.objective) > 0
    return to_rational(said) if beaten else None


def _better_point(trial: Trial) -> str:
    problem, truth = trial.problem, trial.truth
    assert trial.fault is not None and truth.objective is not None
    claimed = None if trial.fault.kind == "false-infeasible" else _claimed(trial)
    best = to_rational(truth.objective)

    def serves(x: Vector) -> bool:
        return claimed is None or 4 * abs(edits.value_at(problem.f, x) - best) <= abs(claimed - best)

    x = _plainest(trial, serves)
    beats = "" if claimed is None else f", which beats the solver's {exact_text(edits.rounded(claimed, 12))}"
    claim = f"The point x = {point(x)} is exactly feasible. There f is {number(problem.f.exact(x))}{beats}."
    return f"{claim}\n\n{_checks(problem, x)}"


def _along_the_ray(trial: Trial) -> str:
    problem, start, ray = trial.problem, trial.truth.witness, trial.truth.ray
    assert start is not None and ray is not None
    way = "falls" if problem.sense == Sense.MIN else "rises"
    # An exponential has too many digits far out.
    steps = (0, 1, 10, 100) if "exp(" in algebra.statement(problem) else (0, 1, 1000, 1000000)
    rows = [(str(t), *_values(problem, step(start, fmpq(t), ray))) for t in steps]
    return (
        f"The point x = {point(start)} + t {point(ray)} is feasible for every t >= 0, "
        f"and f {way} without end."
        f"\n\n{_table(('t', *_columns(problem)), rows)}\n\nAt t = 0:\n\n{_checks(problem, start)}"
    )


def _columns(problem: Problem) -> list[str]:
    return ["x", "f(x)"] + ["g(x)"] * (problem.g is not None)


def _values(problem: Problem, x: Vector) -> list[str]:
    return [point(x), *(_value(h, x) for h in (problem.f, problem.g) if h is not None)]


def _value(function: Function, x: Vector) -> str:
    try:
        return number(function.exact(x))
    except Undecided:
        return "too large to write"


def _listed(points: Iterable[Vector]) -> str:
    return ", ".join(map(point, points))


def _whole_region(trial: Trial) -> str:
    """For a claim that no single point refutes."""
    problem = trial.problem
    if (outline := _outline(problem)) is None:
        return "The linear constraints have too many vertices to list; `rcbench verify` repeats the proof."
    if not outline.points:
        return "The linear constraints alone have no solution, as any LP solver will confirm."
    table = _table(_columns(problem), (_values(problem, x) for x in outline.points))
    text = f"The linear constraints allow only convex combinations of these points.\n\n{table}\n\n"
    if outline.directions:
        text += f"Any nonnegative multiples of {_listed(outline.directions)} may be added to them. "
    if trial.truth.status == TruthStatus.INFEASIBLE:
        rest = " and does not grow in any of the directions" * bool(outline.directions)
        return f"{text}g is convex, is negative at each of the points{rest}, so it is negative everywhere."
    convex = problem.f if problem.sense == Sense.MAX else problem.f.negated()
    improving = [v for v in outline.directions if convex.growth(v) > 0] if outline.directions else []
    if improving:
        return f"{text}f improves without end along {_listed(improving)}, but g >= 0 forbids that."
    shape = "convex" if problem.sense == Sense.MAX else "concave"
    rest = " and improves in none of the directions" * bool(outline.directions)
    return f"{text}f is {shape}{rest}, so it is nowhere better than at the best of these points."
