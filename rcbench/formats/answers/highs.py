"""HiGHS's solution files, in its raw, sparse and pretty styles."""

import itertools
import math
import re
from collections.abc import Mapping

from rcbench.formats.answers.columns import DOUBLE, Line, claim, named_values, to_double, with_point
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem
from rcbench.model.solution import Solution, Status


def read(lines: list[Line], problem: Problem) -> Solution:
    """Only the primal section counts: the dual and basis sections repeat the names."""
    texts = [line.lower() for _, line in lines]
    if len(texts) < 4 or texts[2] != "# primal solution values":
        raise InputError("HiGHS's '# Primal solution values' are missing; the file may be cut short")
    status, message = claim(*lines[1]), lines[1][1]
    if texts[3] == "none" or (texts[3] == "infeasible" and status != Status.OPTIMAL):
        return Solution(status, message=message)
    # The objective comes first. For a MIP, its bound and the gap follow.
    figures = list(itertools.takewhile(lambda line: not line[1].startswith("#"), lines[4:]))
    start = 5 + len(figures)
    heading = re.fullmatch(r"# columns (-?)([0-9]{1,9})( sparse)?", "".join(texts[start - 1 : start]))
    sparse = heading is not None and bool(heading[1] or heading[3] or heading[2] == "0")
    if (
        texts[3] not in ("feasible", "infeasible")
        or not heading
        or len(lines) <= start + int(heading[2]) - sparse
    ):
        raise InputError(
            f"line {lines[3][0]}: HiGHS's primal solution is incomplete; the file may be cut short"
        )
    values = named_values(lines[start : start + int(heading[2])], r"\s+[0-9]+" if sparse else "")
    stated = {line.split()[0].lower(): (count, line.split()[-1]) for count, line in figures}
    answer = _answer(status, message, stated, "objective", "objective_bound")
    return with_point(answer, values, problem, sparse=sparse)


def _answer(status: Status, message: str, stated: Mapping[str, Line], *keys: str) -> Solution:
    """`keys` name the objective and its bound."""
    objective, bound = (
        to_double(stated[key][1], f"line {stated[key][0]}") if key in stated else None for key in keys
    )
    finite = bound if bound is not None and math.isfinite(bound) else None
    return Solution(status, objective=objective, lower_bound=finite, message=message)


def read_table(lines: list[Line], problem: Problem) -> Solution:
    """HiGHS's pretty style: index, maybe a basis status, two bounds, the value, and last the name."""
    texts = [line.lower() for _, line in lines]
    footer = {
        text.split(":")[0]: (n, line.partition(":")[2].strip()) for text, (n, line) in zip(texts, lines)
    }
    if "rows" not in texts or "model status" not in footer:
        raise InputError("HiGHS's 'Model status' is missing; the file may be cut short")
    status, message = claim(*footer["model status"]), footer["model status"][1]
    rows = [(count, line.split()) for count, line in lines[2 : texts.index("rows")]]
    numbers = [[word for word in words[:-1] if DOUBLE.fullmatch(word)] for _, words in rows]
    # This style does not say whether the values are a solution or an unfinished iterate.
    if status != Status.OPTIMAL or any(len(found) < 4 for found in numbers):
        return Solution(status, message=message)
    values = named_values((count, f"{words[-1]} {found[3]}") for (count, words), found in zip(rows, numbers))
    answer = _answer(status, message, footer, "objective value", "objective bound")
    return with_point(answer, values, problem, sparse=False)
