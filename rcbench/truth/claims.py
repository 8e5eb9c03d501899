"""Comparing a stored truth with a proved one, field by field."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

from flint import fmpq

from rcbench.formats import jsontext
from rcbench.formats.own.truth import to_entries
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ONE, to_float
from rcbench.model.real import Real
from rcbench.model.rows import labelled_values
from rcbench.model.truth import WIDEST, Truth, TruthStatus
from rcbench.truth.candidates import order_of, span
from rcbench.truth.statement import is_feasible
from rcbench.truth.unbounded import Descent, is_descent

_COUNTS = ("vertices", "edges", "better_vertices")


def has_counts(truth: Truth) -> bool:
    return any(getattr(truth, name) is not None for name in _COUNTS)


def differences(stored: Truth, proved: Truth) -> dict[str, str]:
    """Every field that differs, with both values."""
    said, true = to_entries(stored), to_entries(proved)
    return {
        item.name: f"stored {_brief(said.get(item.name))}, proved {_brief(true.get(item.name))}"
        for item in dataclasses.fields(Truth)
        if item.compare and getattr(stored, item.name) != getattr(proved, item.name)
    }


def unproved(problem: Problem, stored: Truth, proved: Truth) -> dict[str, str]:
    """The fields of a truth by the tree that do not follow from this proof.

    Such a truth may say less than the proof does, and among tied optima it may name another point.
    """
    if not (wrong := differences(stored, proved)):
        return wrong
    granted = {name for name in (*_COUNTS, "condition") if getattr(stored, name) is None}
    if stored.status == TruthStatus.UNDECIDED or stored.status == proved.status == TruthStatus.OPTIMAL:
        value = _value_at_witness(problem, stored)
        granted.update(_granted(problem, stored, proved, value))
        if "witness" in wrong and stored.witness is not None:
            wrong["witness"] = "it is not a feasible point with its value in the enclosure"
            # What describes the proof's point need not describe this one.
            for name in ("x", "tight_rows") if value is not None else ():
                wrong.setdefault(name, "it is not that of the stored witness, or that is not optimal")
    is_unbounded = stored.status == proved.status == TruthStatus.UNBOUNDED
    if is_unbounded and is_descent(problem, Descent(stored.witness or (), stored.ray or ())):
        granted |= {"witness", "ray"}
    return {name: cause for name, cause in wrong.items() if name not in granted}


def says_less(stored: Truth, proved: Truth, wrong: dict[str, str]) -> bool:
    """Whether the proof only fails to settle these fields, and contradicts none of them."""
    unsettled = {"condition"} if proved.condition is None else set()
    if proved.status == stored.status == TruthStatus.OPTIMAL and stored.enclosure and proved.enclosure:
        (a, b), (c, d) = stored.enclosure, proved.enclosure
        overlaps = _is_narrow(a, b) and _is_at_most(a, d) and _is_at_most(c, b)
        if proved.exact is None and proved.tight_rows is None and overlaps:
            unsettled |= {"enclosure", "exact", "tight_rows"}
            if stored.objective is not None and to_float(a) <= stored.objective <= to_float(b):
                unsettled.add("objective")
    return wrong.keys() <= unsettled


def _ends(problem: Problem, truth: Truth) -> tuple[fmpq | None, ...]:
    """The enclosure, for the problem as a minimisation."""
    ends = truth.enclosure or (None, None)
    return ends if problem.sense == Sense.MIN else tuple(end and -end for end in reversed(ends))


def _value_at_witness(problem: Problem, truth: Truth) -> Real | None:
    """The minimised f at the witness. None unless that is feasible, and as good as the enclosure says."""
    witness, high = truth.witness, _ends(problem, truth)[1]
    if witness is None or len(witness) != problem.n or not is_feasible(problem, witness):
        return None
    value = problem.minimisation().f.exact(witness)
    return value if high is None or _is_at_most(value, high) else None


def _granted(problem: Problem, stored: Truth, proved: Truth, value: Real | None) -> Iterator[str]:
    """The fields that hold though they differ from the proof's, in a truth that is optimal or undecided."""
    is_open, witness = stored.status == TruthStatus.UNDECIDED, stored.witness
    (low, high), (floor, ceiling) = _ends(problem, stored), _ends(problem, proved)
    yield from (name for name in ("exact", "tight_rows", "ray") if getattr(stored, name) is None)
    if is_open:
        yield from ("status", "reason")
        yield from (name for name in ("objective", "witness", "x") if getattr(stored, name) is None)
    if witness is not None and value is not None:
        yield "witness"
        if stored.x == tuple(map(to_float, witness)):
            yield "x"
        # A point that is only nearly optimal can have other tight rows than the optimum.
        tight = tuple(name for name, a, b in labelled_values(problem, witness) if a == b)
        if stored.tight_rows == tight and _is_at_most(value, floor if proved.tight_rows is None else ceiling):
            yield "tight_rows"
    low_holds = low is None or proved.status == TruthStatus.INFEASIBLE or _is_at_most(low, floor)
    high_holds = high is None or value is not None or _is_at_most(ceiling, high)
    if low_holds and high_holds and (is_open or _is_narrow(low, high)):
        yield "enclosure"
        is_enclosed = not is_open and stored.exact is None and value is not None
        if is_enclosed and witness and stored.objective == to_float(span(problem.f.exact(witness))[1]):
            yield "objective"


def _is_at_most(a: Real | None, b: fmpq | None) -> bool:
    return a is not None and b is not None and order_of(a, b) in (-1, 0)


def _is_narrow(low: fmpq | None, high: fmpq | None) -> bool:
    if low is None or high is None:
        return False
    return bool(0 <= high - low <= WIDEST * max(ONE, min(abs(low), abs(high))))


def _brief(value: object) -> str:
    text = jsontext.inline(value)
    return text if len(text) <= 100 else text[:97] + "..."
