"""Find D, f and g among a file's rows and columns, or say why the problem is outside the class."""

import logging
from collections.abc import Mapping
from typing import Any

from rcbench.formats.models import labels
from rcbench.formats.models.program import Expression, Program, Row
from rcbench.formats.models.recognition import functions, helpers, hole, products, squares
from rcbench.formats.models.recognition.algebra import Misfit
from rcbench.formats.models.recognition.frame import Frame
from rcbench.formats.models.recognition.hole import Hole
from rcbench.formats.text import located
from rcbench.model.errors import InputError, OutOfClassError
from rcbench.model.kinds import Function
from rcbench.model.problem import Problem, Sense
from rcbench.model.rational import ONE, check_size, to_float


def to_problem(program: Program, name: str, notes: Mapping[str, Any], *, from_graph: bool = False) -> Problem:
    """The problem that a program states. Consumes the program.

    `notes` are those of an exported file. `from_graph` says that the program comes from a modelling
    language, whose users write objective variables and whose solvers answer by position.
    """
    program.objective, scales = program.objective.times(ONE), notes.get("scales", {})
    rows = (row for row in program.rows if row.lower is not None or row.upper is not None)
    rows = (linear for row in rows for linear in _plain_rows(helpers.unscaled(row, scales)))
    program.rows = [row for row in rows if not helpers.became_bound(row, program, scaled=from_graph)]
    forms = helpers.fold_forms(program)
    substituted = helpers.substitute_objective(program, eager=from_graph)
    gone = {substituted, helpers.fold_constant(program), *forms}
    kept = [j for j in range(len(program.columns)) if j not in gone]
    if not kept:
        raise InputError("the problem has no variables")
    check_size(len(program.rows), len(kept), "the problem")

    curved = [row for row in program.rows if not row.body.is_affine()]
    # A linear g is an ordinary row, known only by the name that export gave it.
    g_rows = curved or [r for r in program.rows if r.name == labels.G_ROW and None in (r.lower, r.upper)][:1]
    taken = set(map(id, g_rows))
    frame = Frame(program, kept, [row for row in program.rows if id(row) not in taken])
    found = hole.find(g_rows, frame) if g_rows else None
    remark = ""
    if substituted is not None and not notes:
        remark = labels.substitution_remark(frame.names[substituted], substituted if from_graph else None)
    labelling = {
        "name": notes.get("name", name),
        "description": notes.get("description", remark),
        "variables": [notes.get("variables", {}).get(frame.names[j], frame.names[j]) for j in kept],
        "recipe": notes.get("recipe", {}),
        "rounding": notes.get("rounding", {"g": found.moved} if found and found.moved else {}),
    }
    return _problem(program, found, frame, notes, labelling)


def _plain_rows(row: Row) -> list[Row]:
    return list(hole.linear_rows(row)) if row.body.curved else [row]


def _problem(
    program: Program, found: Hole | None, frame: Frame, notes: Mapping[str, Any], labelling: dict[str, Any]
) -> Problem:
    bend = -1 if program.sense == Sense.MIN else 1
    try:
        with located("the objective"):
            f = _function(program.objective, bend, "f", frame, notes)
    except Misfit as misfit:
        fault = "f is not concave" if bend < 0 else "f is maximised but is not convex"
        raise OutOfClassError(f"{fault} as written: in the objective, {misfit}") from None
    g = found and _function(found.g, 1, "g", frame, notes)
    try:
        problem = Problem(f=f, g=g, **frame.polyhedron, sense=program.sense, **labelling)
    except OutOfClassError as error:
        if str(error).startswith("g ") and found:
            raise _explained(error, str(found.row), found.g, 1, frame) from None
        if str(error).startswith("f "):
            raise _explained(error, "the objective", program.objective, bend, frame) from None
        raise
    if found and found.moved:
        logging.getLogger("rcbench").warning(
            "%s: %s is a product of two affine forms only up to rounding, so a nearby exact product is used; "
            "on D that moves g, its logarithm, by at most %g",
            *(problem.name, found.row, to_float(found.moved)),
        )
    return problem


def _function(e: Expression, bend: int, letter: str, frame: Frame, notes: Mapping[str, Any]) -> Function:
    """The notes of an exported file say which of two kinds that hold the same function was meant."""
    if letter in notes.get("terms", ()) and e.curved and not e.quadratic:
        return functions.terms(e, frame)
    if letter in notes.get("quadratic", ()) and e.is_affine():
        return functions.polynomial(e, frame, quadratic=True)
    return functions.to_function(e, bend, frame)


def _explained(error: OutOfClassError, place: str, e: Expression, bend: int, frame: Frame) -> OutOfClassError:
    """The model's refusal of f or g, with the file's own row and terms."""
    if not squares.is_polynomial(e):
        fault = functions.domain_fault(e, bend, frame)
        refusal = str(error).partition(":")[0]
        return OutOfClassError(f"{refusal}: in {place}, {fault}" if fault else f"{place}: {error}")
    terms = Expression({}, e.quadratic, curved=e.curved).text(frame.names)
    e = squares.multiplied_out(e)
    # Any affine part may stand beside a product objective; it is the quadratic part that tells.
    product = "rounding" not in str(error) and e.quadratic and products.factored(Expression({}, e.quadratic))
    advice = f"; {functions.PRODUCT_ADVICE}" if product else ""
    return OutOfClassError(f"{error} (in {place}, the quadratic part is {terms}){advice}")
