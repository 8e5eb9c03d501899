"""Making a problem smaller while the solver's fault stays of the same kind."""

import itertools
import logging
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from flint import fmpq

from rcbench.formats.own.instance import sha256
from rcbench.hunt import edits, steps, variables
from rcbench.hunt.draw.dice import Dice
from rcbench.hunt.traits import CROSSED, UNBOUNDED, WIDE, traits
from rcbench.hunt.trial import Bench, Fault, OwnFault, Trial
from rcbench.hunt.variables import Step
from rcbench.model.errors import InputError, Undecided
from rcbench.model.problem import Problem
from rcbench.model.truth import TruthStatus

HANG = Fault("hang")
#: Each step of a hang waits out the time limit, so that is cut. At the end it must outlast a long one.
_BRIEF_SECONDS, _PATIENT_SECONDS = 0.1, 10.0
#: A run with such a share of a core was neither asleep nor free to work, so it is given its due.
_STARVED = (0.1, 0.7)
#: A step gets a few times what the fault last took. Its repeat gets the whole time limit.
_SLACK, _SLACK_SECONDS = 3, 0.1
#: Random steps to try where no plain one removes a variable. Past 3 variables a report is hard to read.
_LEAPS, _LEAPS_WHEN_SMALL = 400, 30
#: Shorter numbers are not worth a fault that sinks towards the tolerance, where it would be disputed.
_PLAIN_MARGIN = 300


def _size(problem: Problem, own: frozenset[str]) -> tuple[int, ...]:
    parts = (
        len(problem.b_ub) + len(problem.b_eq) + sum(len(getattr(h, "A", ())) for h in (problem.f, problem.g))
    )
    digits = sum(edits.length(a) + (place[0] == "bounds") for place, a in edits.numbers(problem))
    return problem.n, len(own), parts, digits


class Shrinker:
    """`best` is always a proved problem on which the fault has repeated.

    Attributes
    ----------
    finished : bool
        Whether no step was left to try, as against the time running out.
    """

    def __init__(self, bench: Bench, trial: Trial, seconds: float, tick: Callable[[Trial], None]) -> None:
        self._bench, self._tick, self._deadline = bench, tick, time.monotonic() + seconds
        self._seen: set[str] = set()
        self.best, self.finished = trial, False

    def run(self) -> Trial | None:
        """The smallest trial. None for a supposed hang that turns out to be slowness."""
        first = self.best
        if first.limits.nodes is not None:
            self._adopt(self._bench.run(first.problem, first.truth, replace(first.limits, nodes=None)))
        if first.fault == HANG:
            self._adopt(self._bench.with_time(self.best, _BRIEF_SECONDS))
        while self._in_time() and (
            sum(map(self._pass, steps.COARSE))
            or sum(map(self._pass, steps.FINE))
            or any(map(self._try, itertools.takewhile(lambda _: self._in_time(), self._leaps())))
        ):
            pass
        self.finished = self._in_time()
        if first.fault != HANG:
            return self.best
        return self._outlasting(max(_PATIENT_SECONDS, first.limits.time or 0))

    def _outlasting(self, seconds: float) -> Trial | None:
        trial = self._bench.with_time(self.best, seconds)
        share = trial.outcome.cpu_seconds / (trial.outcome.wall_seconds or 1)
        if trial.fault == HANG and _STARVED[0] < share < _STARVED[1]:
            trial = self._bench.with_time(self.best, seconds / share)
        return trial if trial.fault == HANG else None

    def _in_time(self) -> bool:
        return time.monotonic() < self._deadline

    def _pass(self, listing: Callable[[Trial], Iterator[Step]]) -> bool:
        """After a success the steps are listed anew, and the pass goes on from the same position."""
        position, start, listed = 0, self.best, list(listing(self.best))
        while position < len(listed) and self._in_time():
            if self._try(listed[position]):
                listed = list(listing(self.best))
            else:
                position += 1
        return self.best is not start

    def _try(self, step: Step) -> bool:
        try:
            problem = step()
        except (InputError, Undecided):
            return False
        try:
            return self._move_to(problem)
        except OwnFault as error:
            logging.getLogger("rcbench").warning("a step is passed over for a fault of rcbench's: %s", error)
            return False

    def _move_to(self, problem: Problem) -> bool:
        best = self.best
        own = traits(best.problem, best.truth, best.limits)
        if (checksum := sha256(problem)) in self._seen or (truth := self._bench.prove(problem)) is None:
            return False
        self._seen.add(checksum)
        new = traits(problem, truth, best.limits)
        emptied = truth.status == TruthStatus.INFEASIBLE != best.truth.status
        # These invite faults of their own, to which the search would slide.
        if (
            emptied
            or (new - own) & {WIDE, UNBOUNDED, CROSSED}
            or _size(problem, new) >= _size(best.problem, own)
        ):
            return False
        seconds = min(best.limits.time or math.inf, _SLACK_SECONDS + _SLACK * best.outcome.wall_seconds)
        trial = replace(
            self._bench.run(problem, truth, replace(best.limits, time=seconds)), limits=best.limits
        )
        plain = problem.n < best.problem.n or trial.margin >= min(_PLAIN_MARGIN, 0.9 * best.margin)
        return plain and self._adopt(trial)

    def _adopt(self, trial: Trial) -> bool:
        if adopted := trial.fault == self.best.fault and (trial.fault == HANG or self._bench.again(trial, 1)):
            self.best = trial
        self._tick(self.best)
        return adopted

    def _leaps(self) -> Iterator[Step]:
        """Remove a variable and change a few numbers, for a fault that hangs on where the optimum lies."""
        problem, removals = self.best.problem, list(variables.removals(self.best))
        dice = Dice({"leaps": sha256(problem)})

        def leap() -> Problem:
            smaller = dice.choice(removals)()
            places = [place for place, _ in edits.numbers(smaller) if not edits.is_exponent(place)]
            chosen = dice.shuffled(places)[: dice.integer(1, max(2, len(places) // 3))]
            return steps.changed(smaller, {place: fmpq(dice.integer(-4, 4)) for place in chosen})

        return itertools.repeat(leap, _LEAPS if problem.n > 3 else _LEAPS_WHEN_SMALL * (problem.n == 3))
