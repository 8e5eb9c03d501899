"""What a worker does for a hunt: draw a numbered problem, and try it and often an equivalent form."""

import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

from rcbench.hunt.draw import draw
from rcbench.hunt.draw.dice import Dice
from rcbench.hunt.draw.forms import draw_form
from rcbench.hunt.draw.functions import Kinds
from rcbench.hunt.trial import Bench, OwnFault, Trial
from rcbench.model.errors import RcbenchError
from rcbench.model.problem import Problem
from rcbench.model.solver import Limits
from rcbench.model.truth import Condition, Truth

_FORM_PERCENT = 55
#: A bound is claimed most boldly, and checked least, when a search is cut short.
_NODE_LIMIT_PERCENT = 5
#: Runs longer than this are slow. Those of one sort may take this share of the time, beyond a first second.
_SLOW_SECONDS, _SLOW_SHARE = 0.3, 0.12


@dataclass(frozen=True)
class Round:
    """`given` stands in for the drawn problem, and then only its forms are tried after the first visit."""

    bench: Bench
    limits: Limits
    seed: int
    number: int
    kinds: Kinds
    given: Problem | None = None
    first_visit: bool = True


@dataclass
class Bag:
    """What a round brings home: each verdict, the trials with a fault, and any trouble of our own."""

    verdicts: Counter[str] = field(default_factory=Counter)
    suspects: list[tuple[str, Trial]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class _Pace:
    """Keeps a solver that is slow on large problems, or on an unbounded D, from spending a hunt on them."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._slow: dict[str, float] = defaultdict(float)

    def allows(self, sort: str) -> bool:
        return sort == "small" or self._slow[sort] < 1 + _SLOW_SHARE * (time.monotonic() - self._started)

    def charge(self, sort: str, seconds: float) -> None:
        self._slow[sort] += seconds if seconds > _SLOW_SECONDS else 0.0


def _sort(problem: Problem, truth: Truth) -> str:
    if problem.n >= 5:
        return "large" if problem.n >= 10 else "medium"
    return "small" if truth.condition == Condition.BOUNDED else "unbounded"


_paces: dict[str, _Pace] = {}


def play(task: Round) -> Bag:
    bag, origin = Bag(), f"problem {task.number} of seed {task.seed}"
    try:
        _play(task, bag, origin)
    except OwnFault as error:
        bag.warnings.append(f"{origin}: {error}")
    except RcbenchError:
        raise
    except Exception as error:
        # A fault in drawing, proving or judging is never the solver's, and must not end the hunt.
        bag.warnings.append(f"{origin}: {error!r}")
    return bag


def _play(task: Round, bag: Bag, origin: str) -> None:
    dice = Dice({"round": task.seed, "number": task.number})
    pace = _paces.setdefault(task.bench.batch, _Pace())

    def attempt(problem: Problem, truth: Truth, origin: str) -> None:
        nodes = dice.choice((1, 2, 3, 5, 10)) if dice.chance(_NODE_LIMIT_PERCENT) else None
        if task.given is not None or pace.allows(_sort(problem, truth)):
            trial = task.bench.run(problem, truth, replace(task.limits, nodes=nodes))
            pace.charge(_sort(problem, truth), trial.outcome.wall_seconds)
            bag.verdicts[trial.verdict] += 1
            bag.suspects += [(origin, trial)] if trial.fault else []

    problem = task.given or draw(task.seed, task.number, task.kinds)
    if (truth := task.bench.prove(problem)) is None:
        return
    if task.first_visit:
        attempt(problem, truth, origin)
    if task.given is not None or dice.chance(_FORM_PERCENT):
        form = draw_form(problem, task.seed, task.number)
        changes = ", ".join(form.changes)
        if (own := task.bench.prove(form.problem)) is not None:
            if not form.agrees(truth, own):
                raise OwnFault(f"its equivalent form ({changes}) is proved to have another optimum")
            attempt(form.problem, own, f"{origin}, in an equivalent form ({changes})")
