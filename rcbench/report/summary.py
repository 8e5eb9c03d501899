"""From runs to a comparison, in which unlike runs are kept apart or pointed out."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median

from rcbench.harness.results import VERDICTS, Key, Result, Setup
from rcbench.report.statistics import shifted_geometric_mean

DEFAULT_SHIFT = 1.0
#: An instance takes the first verdict in this list that any of its repeats has.
WORST_FIRST = ("wrong", "tolerance", "error", "unsolved", "solved", "unsupported")

_DIFFERENCES: dict[str, Callable[[Setup], str]] = {
    "version": lambda setup: setup.version,
    "program": lambda setup: (
        f"command {hashlib.sha256(setup.program.encode()).hexdigest()[:6]}" if setup.program else "installed"
    ),
    "source": lambda setup: f"file {setup.source[:6]}",
    "time_limit": lambda setup: f"{setup.time_limit:.15g} s",
    "memory_limit": lambda setup: f"{setup.memory_limit:.15g} MB",
    "tier": lambda setup: setup.tier,
}


@dataclass(frozen=True)
class Score:
    """A solver on one instance, over its repeats. `cost` is the seconds that it is charged."""

    n: int
    verdict: str
    proved: bool
    cost: float


@dataclass(frozen=True, kw_only=True)
class Entrant:
    """One solver at one version and one set of settings. `scores` is keyed by the instance's checksum."""

    label: str
    setup: Setup
    runs: list[Result]
    scores: dict[str, Score]
    counts: dict[str, int]
    proved: int
    mean: float | None
    common_mean: float | None
    #: When it was first run, and then its place in the input.
    began: tuple[str, int]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The entrants, best first. `common` holds the instances that every entrant with any run attempted."""

    entrants: list[Entrant]
    instances: list[str]
    #: A name for each instance's checksum, which no other instance has.
    names: dict[str, str]
    common: list[str]
    shift: float
    penalty: float
    notes: list[str]


def compare(results: Sequence[Result], shift: float = DEFAULT_SHIFT) -> Comparison:
    runs: dict[Setup, list[Result]] = defaultdict(list)
    for result in results:
        runs[result.setup].append(result)
    # With each solver's own limit as its penalty, a shorter limit would buy a better mean.
    penalty = max((setup.time_limit for setup in runs), default=0.0)
    scores = {setup: _scores(own, penalty) for setup, own in runs.items()}
    costs = {
        setup: {sha: score.cost for sha, score in own.items() if score.verdict != "unsupported"}
        for setup, own in scores.items()
    }
    instances = sorted({result.sha256 for result in results})
    active = [own for own in costs.values() if own]
    common = [sha for sha in instances if active and all(sha in own for own in active)]
    entrants = [
        Entrant(
            label=_label(setup, list(runs)),
            setup=setup,
            runs=runs[setup],
            scores=own,
            counts=dict.fromkeys(VERDICTS, 0) | Counter(score.verdict for score in own.values()),
            proved=sum(score.proved for score in own.values()),
            mean=shifted_geometric_mean(list(costs[setup].values()), shift),
            common_mean=shifted_geometric_mean([costs[setup][sha] for sha in common if costs[setup]], shift),
            began=(min(run.finished for run in runs[setup]), place),
        )
        for place, (setup, own) in enumerate(scores.items())
    ]
    entrants.sort(key=lambda entrant: (-entrant.counts["solved"], entrant.mean or 0, entrant.label))
    notes = _notes(results, entrants, len(instances), len(common))
    return Comparison(
        entrants=entrants,
        instances=instances,
        names=_names(results),
        common=common,
        shift=shift,
        penalty=penalty,
        notes=notes,
    )


def standing(results: Sequence[Result]) -> list[Result]:
    """The results without those that another has replaced."""
    alike: dict[Key, list[Result]] = defaultdict(list)
    for result in results:
        alike[result.key].append(result)
    return [result for result in results if not any(map(result.gives_way_to, alike[result.key]))]


def _names(results: Sequence[Result]) -> dict[str, str]:
    """Instances that share a name go by their paths, and failing that by their checksums too."""
    runs = {result.sha256: result for result in reversed(results)}
    names = {sha: run.instance for sha, run in runs.items()}
    for longer in (lambda run: run.path, lambda run: f"{run.instance} {run.sha256[:8]}"):
        counts = Counter(names.values())
        names = {sha: longer(runs[sha]) if counts[name] > 1 else name for sha, name in names.items()}
    return names


def _scores(runs: list[Result], penalty: float) -> dict[str, Score]:
    repeats: dict[str, list[Result]] = defaultdict(list)
    for run in runs:
        repeats[run.sha256].append(run)
    return {sha: _score(own, penalty) for sha, own in repeats.items()}


def _score(repeats: list[Result], penalty: float) -> Score:
    first = repeats[0]
    verdict = min((run.verdict for run in repeats), key=WORST_FIRST.index)
    if verdict != "solved":
        return Score(first.n, verdict, False, penalty)
    proved = all(run.claimed_optimal or run.status in ("infeasible", "unbounded") for run in repeats)
    return Score(first.n, verdict, proved, min(median(run.seconds for run in repeats), first.time_limit))


def _label(setup: Setup, setups: list[Setup]) -> str:
    """The solver's name, with whatever tells it from its namesakes."""
    namesakes = [other for other in setups if other.solver == setup.solver]
    differing = [name for name in _DIFFERENCES if len({getattr(other, name) for other in namesakes}) > 1]
    if (
        "source" in differing
        and len({other.source for other in namesakes if other.version == setup.version}) == 1
    ):
        differing.remove("source")
    marks = [_DIFFERENCES[name](setup) for name in differing] + [setup.options] * bool(setup.options)
    return f"{setup.solver} ({', '.join(marks)})" if marks else setup.solver


def _notes(results: Sequence[Result], entrants: list[Entrant], instances: int, common: int) -> list[str]:
    notes = []
    if len(machines := Counter(result.machine for result in results)) > 1:
        listed = "; ".join(f"{count} on {machine}" for machine, count in machines.most_common())
        notes.append(f"The runs come from different machines, so their times may not compare: {listed}.")
    software = {str(result.software) for result in results}
    if len(software) > 1:
        notes.append(f"The runs come from {len(software)} different sets of Python and library versions.")
    for name, words in (("time_limit", "time limits"), ("memory_limit", "memory limits"), ("tier", "tiers")):
        if len(values := sorted({_DIFFERENCES[name](entrant.setup) for entrant in entrants})) > 1:
            notes.append(f"The {words} differ: {', '.join(values)}.")
    if common < instances and len(entrants) > 1:
        notes.append(f"Not every solver ran every instance: they have {common} of {instances} in common.")
    if undecided := len({result.sha256 for result in results if result.truth == "undecided"}):
        notes.append(
            f"The truth of {undecided} of {instances} instances is undecided. There an answer is wrong or "
            "solved only where the bounds proved so far show it, and is otherwise unsolved."
        )
    if any(len(entrant.runs) > len(entrant.scores) for entrant in entrants):
        notes.append("An instance with repeats takes their worst verdict and their median time.")
    return notes
