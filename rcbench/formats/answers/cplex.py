"""CPLEX's XML solution files."""

from xml.etree import ElementTree

from rcbench.formats.answers.columns import to_double, with_point
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem
from rcbench.model.rational import shorten
from rcbench.model.solution import Solution, Status

#: By `solutionStatusValue`. Any other is a limit, and so is 102, an optimum within the relative gap.
_CLAIMS = {
    **dict.fromkeys(("1", "101"), Status.OPTIMAL),
    **dict.fromkeys(("2", "118"), Status.UNBOUNDED),
    **dict.fromkeys(("3", "103"), Status.INFEASIBLE),
    **dict.fromkeys(("23", "24", "127"), Status.FEASIBLE),
    **dict.fromkeys(("109", "110"), Status.ERROR),
}
_NONZEROS_ONLY = "3"  # A `writeLevel`.


def read(text: str, problem: Problem) -> Solution:
    """Of a pool of solutions, the incumbent counts."""
    if "<!doctype" in text.lower():
        raise InputError("a CPLEX solution has no DOCTYPE")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise InputError(f"the XML is damaged or cut short: {error}") from None
    pool = [(header, entry) for entry in root.iter("CPLEXSolution") for header in entry.findall("header")]
    if not pool:
        raise InputError("this XML file holds no CPLEXSolution with a header")
    header, solution = next((pair for pair in pool if pair[0].get("solutionName") == "incumbent"), pool[0])
    status = _CLAIMS.get(header.get("solutionStatusValue", ""), Status.LIMIT)
    if "solutionStatusValue" not in header.attrib:
        status = Status.FEASIBLE
    message = header.get("solutionStatusString", "")
    if status == Status.INFEASIBLE or header.get("primalFeasible") == "0":
        return Solution(Status.LIMIT if status == Status.FEASIBLE else status, message=message)
    values: dict[str, float] = {}
    for variable in solution.iterfind("variables/variable"):
        if (name := variable.get("name", "")) in values:
            raise InputError(f"{shorten(name)} has a second value")
        values[name] = to_double(variable.get("value"), shorten(name))
    stated = header.get("objectiveValue")
    objective = None if stated is None else to_double(stated, "objectiveValue")
    answer = Solution(status, objective=objective, message=message)
    return with_point(answer, values, problem, sparse=header.get("writeLevel") == _NONZEROS_ONLY)
