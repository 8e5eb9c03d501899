"""The ten lines of text that begin an `.nl` file."""

import re
from typing import NamedTuple

from rcbench.formats.models.nl.records import TextRecords
from rcbench.formats.models.program import check_room, outside
from rcbench.model.errors import InputError
from rcbench.model.rational import shorten

LINES = 10
#: How many numbers each line after the first must have.
_LENGTHS = (3, 2, 2, 2, 2, 2, 2, 2, 5)
_BYTE_ORDERS = {0: "=", 1: "<", 2: ">"}


class Header(NamedTuple):
    variables: int
    rows: int
    objectives: int
    shared: int
    #: The number of linear coefficients in the rows, and in the objective.
    row_entries: int
    objective_entries: int
    #: The index of one integer variable, if there is any.
    integer: int | None
    byte_order: str | None


def read(records: TextRecords) -> Header:
    if not re.fullmatch(r"[gb][0-9]*", first := records.whole_line()[0]):
        raise InputError(f"an .nl file begins with g or b and a digit, not {shorten(first)}")
    sizes, curved, _, orders, flags, whole, entries, _, shared = (_counts(records, n) for n in _LENGTHS)
    variables, rows, objectives = sizes[:3]
    for present, feature in (
        (objectives > 1, "multiple objectives"),
        (sizes[5], "logical constraints"),
        (curved[2], "complementarity constraints"),
    ):
        if present:
            raise outside(feature)
    check_room(rows, variables)
    # Integer variables end each group: linear, nonlinear in both, in the rows, and in the objective.
    ends = (variables, variables, orders[2], orders[0], orders[1])
    integer = next((end - 1 for count, end in zip(whole, ends) if count), None)
    order = _BYTE_ORDERS.get(flags[2])
    return Header(variables, rows, objectives, sum(shared), entries[0], entries[1], integer, order)


def _counts(records: TextRecords, length: int) -> list[int]:
    """A line's counts, with 0 for those that older writers leave out."""
    words = records.whole_line()
    if len(words) < length or not all(re.fullmatch("[0-9]{1,12}", word) for word in words):
        raise InputError(f"expected {length} or more counts in the header, found {shorten(' '.join(words))}")
    return [*map(int, words), *[0] * 6]
