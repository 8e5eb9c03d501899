"""Comparing a stored truth with a proved one, field by field."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

from rcbench.formats import jsontext
from rcbench.formats.own.truth import to_entries
from rcbench.model.problem import Problem
from rcbench.model.rational import ONE, to_float
from rcbench.model.rows import labelled_values
from rcbench.model.truth import WIDEST, Truth, TruthStatus
from rcbench.truth.candidates import order_of, span
from rcbench.truth.statement import is_feasible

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
    wrong = differences(stored, proved)
    granted = set(_granted(problem, stored, proved)) if wrong else set()
    return {name: cause for name, cause in wrong.items() if name not in granted}


def says_less(stored: Truth, proved: Truth, wrong: dict[str, str]) -> bool:
    """Whether the proof only fails to settle these fields, and contradicts none of them."""
    unsettled = {"condition"} if proved.condition is None else set()
    if proved.status == stored.status == TruthStatus.OPTIMAL and stored.enclosure and proved.enclosure:
        (a, b), (c, d) = stored.enclosure, proved.enclosure
        if proved.exact is None and proved.tight_rows is None and a <= d and c <= b:
            unsettled |= {"enclosure", "exact", "objective"}
    return wrong.keys() <= unsettled


def _granted(problem: Problem, stored: Truth, proved: Truth) -> Iterator[str]:
    yield from (name for name in (*_COUNTS, "condition") if getattr(stored, name) is None)
    is_open = stored.status == TruthStatus.UNDECIDED
    if is_open:
        yield from ("status", "reason")
        yield from (
            name for name in ("objective", "exact", "tight_rows", "ray") if getattr(stored, name) is None
        )
    elif stored.status != TruthStatus.OPTIMAL or proved.status != TruthStatus.OPTIMAL:
        return
    side = int(problem.sense == "max")
    ends, witness = stored.enclosure or (None, None), stored.witness
    bound, attained = ends[side], ends[1 - side]
    if witness is None:
        is_attained = is_open and attained is None
    else:
        is_attained = len(witness) == problem.n and is_feasible(problem, witness)
        worse = 1 - 2 * side
        is_attained &= (
            is_attained
            and attained is not None
            and order_of(problem.f.exact(witness), attained) in (0, -worse)
        )
    if is_attained:
        yield "witness"
        if stored.x == (witness and tuple(map(to_float, witness))):
            yield "x"
        if stored.tight_rows is None and stored.exact is None:
            yield from ("tight_rows", "exact")
        elif witness and stored.tight_rows == tuple(
            name for name, a, b in labelled_values(problem, witness) if a == b
        ):
            yield "tight_rows"
    # The stored witness proves one end of the enclosure, and the proof must give the other.
    best = (proved.enclosure or (None, None))[side]
    is_bounded = bound is None or proved.status == TruthStatus.INFEASIBLE
    is_bounded = is_bounded or (best is not None and (best <= bound if side else best >= bound))
    if not (is_attained and is_bounded):
        return
    if is_open:
        yield "enclosure"
    elif stored.exact is None and bound is not None and attained is not None:
        if abs(attained - bound) <= WIDEST * max(ONE, min(abs(attained), abs(bound))):
            yield "enclosure"
        if witness and stored.objective == to_float(span(problem.f.exact(witness))[1]):
            yield "objective"


def _brief(value: object) -> str:
    text = jsontext.inline(value)
    return text if len(text) <= 100 else text[:97] + "..."
