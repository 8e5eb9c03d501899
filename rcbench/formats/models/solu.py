"""MIPLIB's `.solu` list of optima."""

from collections.abc import Mapping

from rcbench.model.truth import Truth, TruthStatus

_TAGS = {
    TruthStatus.OPTIMAL: "=opt=",
    TruthStatus.INFEASIBLE: "=inf=",
    TruthStatus.UNBOUNDED: "=unbd=",
    TruthStatus.UNDECIDED: "=unkn=",
}


def write(truths: Mapping[str, Truth]) -> str:
    """One line for each model file, keyed by the file's stem."""
    lines = []
    for stem, truth in truths.items():
        optimum = f" {truth.objective!r}" if truth.status == TruthStatus.OPTIMAL else ""
        lines.append(f"{_TAGS[truth.status]} {stem}{optimum}\n")
    return "".join(lines)
