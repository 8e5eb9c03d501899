"""The bug report, for readers who do not have rcbench."""

import re
from collections.abc import Sequence

from rcbench.hunt.finding import algebra
from rcbench.hunt.finding.evidence import evidence
from rcbench.hunt.traits import WIDE, traits
from rcbench.hunt.trial import FAULTS, Bench, Trial
from rcbench.model.truth import Truth, TruthStatus

_OUTPUT_LINES = 12


def report_text(trial: Trial, bench: Bench, files: Sequence[str], origin: str) -> str:
    assert trial.fault is not None
    solver, n = bench.contestant, trial.problem.n
    models = ", ".join(f"[{file}]({file})" for file in files if file.startswith("model."))
    proof = evidence(trial)
    parts = [
        f"# {_code(solver.name)} {FAULTS[trial.fault.kind]}",
        f"On a problem in {n} variable{'s' * (n > 1)}: {_code(trial.reason)}",
        "## The problem",
        _block(algebra.statement(trial.problem)),
        f"The same model is in {models}." if models else "",
        "Its numbers span many orders of magnitude, and the fault did not show when they were brought closer."
        if WIDE in traits(trial.problem, trial.truth, trial.limits)
        else "",
        "## The run",
        _block(_settings(trial, bench)),
        "## What the solver said",
        _block(_answer(trial)),
        "## What is true",
        _fact(trial.truth),
        f"## How to check it\n\n{proof}" if proof else "",
        *(f"![The problem, its optimum and the solver's answer]({f})" for f in files if f.endswith(".png")),
        f"Shrunk by rcbench {trial.outcome.software['rcbench']} from {_code(origin)}.",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def _fence(text: str, least: int) -> str:
    """More backticks than the text has in a row, so that a solver's words stay text."""
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def _code(text: str) -> str:
    text = " ".join(_printable(text).split())
    pad = " " * ("`" in text)
    return f"{_fence(text, 1)}{pad}{text}{pad}{_fence(text, 1)}"


def _block(text: str) -> str:
    return f"{_fence(text, 3)}text\n{_printable(text)}\n{_fence(text, 3)}"


def _listing(entries: dict[str, object]) -> str:
    return "\n".join(f"{key:<10} {value}" for key, value in entries.items() if value not in (None, ""))


def _settings(trial: Trial, bench: Bench) -> str:
    solver, limits = bench.contestant, trial.limits
    nodes = f", {limits.nodes} nodes" if limits.nodes else ""
    return _listing(
        {
            "solver": solver.name,
            "version": solver.version,
            "options": ", ".join(f"{key}={value}" for key, value in solver.options.items()) or "the defaults",
            "command": solver.program and " ".join(solver.program.command),
            "limits": f"{limits.time:g} s, {limits.memory:g} MB{nodes}, relative gap {limits.gap:g}",
            "system": f"{trial.outcome.machine}, Python {trial.outcome.software['python']}",
        }
    )


def _answer(trial: Trial) -> str:
    output = "\n".join(trial.outcome.output.strip().splitlines()[-_OUTPUT_LINES:])
    output = f"\n\nThe end of its output:\n{output}" if output and trial.verdict != "wrong" else ""
    if (solution := trial.outcome.solution) is None:
        return f"Nothing: {trial.outcome.reason}{output}"
    said = {"status": solution.status, "x": solution.x and f"({', '.join(map(repr, solution.x))})"}
    said |= {"objective": solution.objective, "bound": solution.lower_bound, "message": solution.message}
    return _listing(said) + output


def _fact(truth: Truth) -> str:
    if truth.status != TruthStatus.OPTIMAL or truth.x is None:
        return f"The problem is {truth.status}. This was proved in exact arithmetic."
    value = f"{truth.objective:.12g}"
    if truth.exact is not None and len(truth.exact) <= 40 and truth.exact != value:
        value = f"{truth.exact} = {value}"
    x = ", ".join(f"{a:.12g}" for a in truth.x)
    return f"The optimum is {value}, at x = ({x}). This was proved in exact arithmetic."
