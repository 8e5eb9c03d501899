"""One trial: prove a problem, run the solver on it in isolation, and name the fault if there is one."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from flint import fmpq

from rcbench.harness.attempt import Task, Unavailable, attempt, payload_of
from rcbench.harness.outcome import Contestant, Outcome
from rcbench.harness.results import Ending
from rcbench.hunt import edits
from rcbench.judge import Verdict, find_tier, judge
from rcbench.model.errors import InputError, RcbenchError, with_origin
from rcbench.model.problem import Problem
from rcbench.model.rational import from_float, to_float
from rcbench.model.solution import Solution, Status
from rcbench.model.solver import Limits
from rcbench.model.truth import Truth, TruthStatus
from rcbench.truth.budget import Budget
from rcbench.truth.certify import certify
from rcbench.truth.walk.prove import prove

#: Every kind of fault, with what the solver does.
FAULTS = {
    "false-optimal": "calls a point optimal that is not",
    "false-bound": "gives a false bound on the optimum",
    "false-infeasible": "calls a feasible problem infeasible",
    "false-unbounded": "calls a problem unbounded that is not",
    "missed-unbounded": "gives a finite optimum or bound for an unbounded problem",
    "false-feasible": "calls an infeasible problem feasible",
    "false-objective": "reports an objective that no feasible point has",
    "infeasible-point": "returns an infeasible point",
    "misreported-objective": "reports an objective that is not the value at its point",
    "malformed-point": "returns a point of the wrong length",
    "solver-error": "stops with an error",
    "crash": "crashes",
    "hang": "does not stop at its time limit",
    "memory": "goes past its memory limit",
}
_ENDINGS = {Ending.CRASH: "crash", Ending.TIMEOUT: "hang", Ending.MEMORY: "memory"}
_QUICK_VERTICES, _QUICK_SECONDS = 600, 2.0


class OwnFault(RcbenchError):
    """A hunt has caught rcbench itself."""


class Fault(NamedTuple):
    """`detail` tells one crash or error from another."""

    kind: str
    detail: str = ""


@dataclass(frozen=True)
class Trial:
    """`margin` is how many times its tolerance a wrong point misses by, or infinite for another fault."""

    problem: Problem
    truth: Truth
    limits: Limits
    outcome: Outcome
    verdict: str
    reason: str
    fault: Fault | None = None
    margin: float = math.inf


@dataclass(frozen=True)
class Bench:
    """A solver under trial. With `proof_seconds`, a problem too large for a quick walk gets a full proof."""

    contestant: Contestant
    tier: str
    batch: str
    proof_seconds: float | None = None

    def prove(self, problem: Problem) -> Truth | None:
        try:
            truth = prove(problem, Budget(_QUICK_VERTICES, None, _QUICK_SECONDS), plain=True)
        except (AssertionError, ArithmeticError) as error:
            raise OwnFault(f"the proof raised {with_origin(error)}") from error
        if truth.status == TruthStatus.UNDECIDED and self.proof_seconds is not None:
            truth = certify(problem, time_limit=self.proof_seconds)
        return None if truth.status == TruthStatus.UNDECIDED else truth

    def run(self, problem: Problem, truth: Truth, limits: Limits) -> Trial:
        outcome = attempt(Task(self.batch, self.contestant, payload_of(problem), limits))
        if isinstance(outcome, Unavailable):
            raise InputError(f"the solver {self.contestant.name!r} cannot run: {outcome.reason}")
        refused = outcome.reason.removeprefix("raised InputError: ")
        if refused != outcome.reason and any(name in refused for name in self.contestant.options):
            raise InputError(refused)  # A library learns of its options only when it runs.
        return Trial(problem, truth, limits, outcome, *self._verdict(problem, truth, outcome))

    def again(self, trial: Trial, times: int) -> bool:
        """Whether the fault comes back in each of so many more runs."""
        return all(
            self.run(trial.problem, trial.truth, trial.limits).fault == trial.fault for _ in range(times)
        )

    def with_time(self, trial: Trial, seconds: float) -> Trial:
        return self.run(trial.problem, trial.truth, replace(trial.limits, time=seconds))

    def _verdict(self, problem: Problem, truth: Truth, outcome: Outcome) -> tuple[Any, ...]:
        """The last fields of a Trial."""
        if outcome.ending == Ending.UNSUPPORTED:
            return "unsupported", outcome.reason, None
        if (solution := outcome.solution) is None:
            kind = _ENDINGS[outcome.ending]
            fault = Fault(kind, _gist(outcome.reason) if kind == "crash" else "")
            return "unsolved" if kind == "hang" else "error", outcome.reason, fault
        judged = judge(problem, solution, truth=truth, tier=self.tier)
        if judged.rule == "false-truth":
            raise OwnFault(judged.reason)
        if judged.verdict == Verdict.ERROR:
            return "error", judged.reason, Fault(judged.rule, _gist(judged.reason))
        if judged.verdict != Verdict.WRONG:
            return judged.verdict.value, judged.reason, None
        if self._is_right_in_doubles(problem, solution):
            return "tolerance", "the answer is not wrong for the data as rounded to doubles", None
        kind, tier = self._kind(judged.rule, problem, truth, solution), find_tier(self.tier)
        margins = {
            "false-optimal": (judged.gap or math.inf) / tier.objective,
            "infeasible-point": (judged.violation or math.inf) / tier.feasibility,
        }
        return "wrong", judged.reason, Fault(kind), margins.get(kind, math.inf)

    def _kind(self, rule: str, problem: Problem, truth: Truth, solution: Solution) -> str:
        """A false optimum is one kind of fault, whether or not a bound repeats the claim."""
        if rule in ("false-bound", "false-optimal") and truth.status == TruthStatus.UNBOUNDED:
            return "missed-unbounded"
        if rule == "false-bound" and solution.status == Status.OPTIMAL:
            bare = judge(problem, replace(solution, lower_bound=None), truth=truth, tier=self.tier)
            return "false-optimal" if bare.rule == "false-optimal" else rule
        return rule

    def _is_right_in_doubles(self, problem: Problem, solution: Solution) -> bool:
        """A solver that reads doubles is not to blame where rounding the data changes the answer."""
        if all(a == _double(place, a) for place, a in edits.numbers(problem)):
            return False
        try:
            twin = edits.mapped(problem, _double)
        except InputError:
            return False
        truth = self.prove(twin)
        return (
            truth is not None and judge(twin, solution, truth=truth, tier=self.tier).verdict != Verdict.WRONG
        )


def _double(place: edits.Place, number: fmpq) -> fmpq:
    return number if edits.is_exponent(place) else from_float(to_float(number))


def _gist(message: str) -> str:
    """A message without the numbers, lists and paths that differ from one problem to the next."""
    line = message.strip().partition("\n")[0]
    if line.startswith(("was ended by", "exited with")):
        return line
    return re.sub(r"\[.*\]|\S*/\S*|0x\w+|[-+]?\d[\d.e+-]*", "#", line)[:60]
