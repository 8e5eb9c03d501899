"""Two solvers, usually two versions of one, compared instance by instance."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rcbench.model.errors import InputError
from rcbench.report.statistics import TIME_FLOOR
from rcbench.report.summary import Comparison, Entrant, Score

#: The ways in which an instance can change, in the order in which they are listed.
KINDS = ("worse", "better", "slower", "faster", "same")
_WORST_FIRST = ("wrong", "error", "tolerance", "unsupported", "unsolved", "solved")
#: A smaller change of time, as a factor or in seconds, is taken for noise.
_FACTOR, _SECONDS = 1.5, 0.05


@dataclass(frozen=True)
class Change:
    instance: str
    sha256: str
    old: Score
    new: Score

    @property
    def ratio(self) -> float | None:
        """The new time over the old, where both solved the instance."""
        if not self.old.verdict == self.new.verdict == "solved":
            return None
        return max(self.new.cost, TIME_FLOOR) / max(self.old.cost, TIME_FLOOR)

    @property
    def kind(self) -> str:
        old, new = ((_WORST_FIRST.index(score.verdict), score.proved) for score in (self.old, self.new))
        if old != new:
            return "better" if new > old else "worse"
        if (
            self.ratio is None
            or 1 / _FACTOR < self.ratio < _FACTOR
            or abs(self.new.cost - self.old.cost) < _SECONDS
        ):
            return "same"
        return "slower" if self.ratio > 1 else "faster"


@dataclass(frozen=True)
class Changes:
    """`rows` holds the instances that both ran, the worst change first."""

    old: Entrant
    new: Entrant
    rows: list[Change]

    @property
    def title(self) -> str:
        return f"From {self.old.label} to {self.new.label}"

    @property
    def summary(self) -> str:
        counts = Counter(change.kind for change in self.rows)
        listed = ", ".join(f"{counts[kind]} {kind}" for kind in KINDS)
        words = f"Instances that both ran: {listed}."
        if ratios := [change.ratio for change in self.rows if change.ratio is not None]:
            mean = math.exp(math.fsum(map(math.log, ratios)) / len(ratios))
            words += f" On the {len(ratios)} that both solved, the times' mean ratio is {mean:.2f}."
        if alone := len(self.old.scores.keys() ^ self.new.scores.keys()):
            words += f" Left out, as only one ran them: {alone}."
        return words

    def entries(self, change: Change) -> dict[str, Any]:
        """One line of `--json`."""
        sides = {
            side: {
                "label": entrant.label,
                "verdict": score.verdict,
                "proved": score.proved,
                "seconds": score.cost,
            }
            for side, entrant, score in (("old", self.old, change.old), ("new", self.new, change.new))
        }
        return {
            "instance": change.instance,
            "sha256": change.sha256,
            "change": change.kind,
            **sides,
            "ratio": change.ratio,
        }


def changes(comparison: Comparison, old: Entrant, new: Entrant) -> Changes:
    rows = [
        Change(comparison.names[sha], sha, score, new.scores[sha])
        for sha, score in old.scores.items()
        if sha in new.scores
    ]
    rows.sort(key=lambda row: (KINDS.index(row.kind), -abs(math.log(row.ratio or 1)), row.instance))
    return Changes(old, new, rows)


def latest_versions(comparison: Comparison) -> list[Changes]:
    """For each solver that ran in several versions with the same settings, the two that were run last."""
    lines: dict[object, list[Entrant]] = defaultdict(list)
    for entrant in sorted(comparison.entrants, key=lambda entrant: entrant.began):
        lines[entrant.setup._replace(version="", source="", program="")].append(entrant)
    return [changes(comparison, *line[-2:]) for line in lines.values() if len(line) > 1]


def chosen_pair(
    comparison: Comparison, words: tuple[str, str], is_from: Callable[[Entrant, str], bool]
) -> Changes:
    """Each word is a label, a name, a version, or results that hold the solver. Namesakes settle a doubt."""
    fitting = [
        [entrant for entrant in comparison.entrants if entrant.label == word]
        or [entrant for entrant in comparison.entrants if word in _aliases(entrant) or is_from(entrant, word)]
        for word in words
    ]
    pairs = list(itertools.product(*fitting))
    if len(pairs) > 1:
        pairs = [(old, new) for old, new in pairs if old.setup.solver == new.setup.solver]
    if len(pairs) != 1:
        word, found = next((word, found) for word, found in zip(words, fitting) if len(found) != 1)
        labels = ", ".join(repr(entrant.label) for entrant in found or comparison.entrants) or "none"
        raise InputError(
            f"--compare: {word!r} fits {len(found) or 'none'} of the solvers; choose from {labels}"
        )
    [(old, new)] = pairs
    if old is new:
        raise InputError(f"--compare: both words name {old.label!r}; give each version its own `version`")
    return changes(comparison, old, new)


def _aliases(entrant: Entrant) -> list[str]:
    solver, version = entrant.setup.solver, entrant.setup.version
    return [solver, version, f"{solver}@{version}", entrant.runs[0].word]
