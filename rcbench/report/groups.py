"""What the instances on which a solver failed have in common."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

from rcbench.harness.results import DISPUTED, Result
from rcbench.report.summary import Comparison, Entrant

Trait = tuple[str, str]

#: A trait explains failures only where they are this many times as common with it as without it.
_LIFT = 2


@dataclass(frozen=True)
class Group:
    """One solver's instances with one verdict and these traits, of `among` such instances that it ran."""

    label: str
    verdict: str
    shared: tuple[Trait, ...]
    runs: list[Result]
    among: int

    @property
    def description(self) -> str:
        return ", ".join(f"{name}: {word}" for name, word in self.shared) or "no trait stands out"

    @property
    def rules(self) -> str:
        """The judge's rules, or the ways in which the runs ended, the commonest first."""
        counts = Counter(run.rule or run.ending for run in self.runs if run.rule or run.ending != "returned")
        return ", ".join(f"{count} {rule}" for rule, count in counts.most_common())


def groups(comparison: Comparison) -> list[Group]:
    """Wrong answers first. An instance is in one group of each solver at most."""
    found = []
    for verdict in (*DISPUTED, "error"):
        for entrant in comparison.entrants:
            found += _groups(entrant, verdict)
    return found


def _traits(run: Result) -> dict[str, str]:
    traits = {"f": run.f_kind, "g": run.g_kind or "none", **(run.traits or {}), "truth": run.truth}
    return {str(name): str(word) for name, word in traits.items() if word}


def _groups(entrant: Entrant, verdict: str) -> list[Group]:
    """Take the trait least likely to gather so many failures by chance, set those aside, and repeat."""
    failed = {
        run.sha256: run
        for run in entrant.runs
        if run.verdict == verdict == entrant.scores[run.sha256].verdict
    }
    having: dict[Trait, set[str]] = defaultdict(set)
    pool = {sha for sha, score in entrant.scores.items() if score.verdict != "unsupported"}
    for run in entrant.runs if failed else ():
        for trait in _traits(run).items():
            having[trait].add(run.sha256)
    found: list[Group] = []
    while left := failed.keys() & pool:
        telling = [trait for trait, own in having.items() if _is_telling(own & pool, left, pool)]
        if not telling:
            return [
                *found,
                Group(entrant.label, verdict, (), [failed[sha] for sha in failed if sha in left], len(pool)),
            ]
        first = min(telling, key=lambda trait: _chance(having[trait] & pool, left, pool))
        members = left & having[first]
        shared, among = _narrowed(first, members, having[first] & pool, having)
        found.append(
            Group(
                entrant.label, verdict, shared, [failed[sha] for sha in failed if sha in members], len(among)
            )
        )
        pool -= among
    return found


def _is_telling(own: set[str], failed: set[str], pool: set[str]) -> bool:
    hits, others = len(own & failed), len(pool) - len(own)
    return hits >= 2 and others > 0 and hits / len(own) >= _LIFT * (len(failed) - hits) / others


def _chance(own: set[str], failed: set[str], pool: set[str]) -> float:
    """The logarithm of the chance that failures placed at random fall on the trait just so often."""

    def log_choose(n: int, k: int) -> float:
        return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)

    hits = len(own & failed)
    ways = log_choose(len(own), hits) + log_choose(len(pool) - len(own), len(failed) - hits)
    return ways - log_choose(len(pool), len(failed))


def _narrowed(
    first: Trait, members: set[str], among: set[str], having: dict[Trait, set[str]]
) -> tuple[tuple[Trait, ...], set[str]]:
    """Add the other traits that all the members share, as long as chance would hardly give them that."""
    shared = [first]
    for trait in sorted(
        (trait for trait in having if members <= having[trait]), key=lambda t: len(having[t] & among)
    ):
        if _chance(having[trait] & among, members, among) < math.log(0.05):
            shared.append(trait)
            among = among & having[trait]
    return tuple(shared), among
