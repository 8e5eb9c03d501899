"""An expression as a function of the plainest kind that holds it, or the term that fits no kind."""

from flint import fmpq

from rcbench.formats.models.atoms import Atom, Form, Largest, Product, Raised, Term, sum_text
from rcbench.formats.models.program import Expression
from rcbench.formats.models.recognition import algebra, squares
from rcbench.formats.models.recognition.algebra import HALF, TWO, Misfit
from rcbench.formats.models.recognition.frame import Frame
from rcbench.model.kinds import (
    Function,
    Linear,
    MaxAffine,
    MinAffine,
    MinusNorm,
    Norm,
    Power,
    Quadratic,
    Terms,
)
from rcbench.model.kinds.curve import Curve, Domain
from rcbench.model.rational import ONE, ZERO, Vector, check_size

#: Squares that would have more products than this stay squares, which keeps a low rank in sight.
_MAX_MULTIPLIED = 10_000
_SHAPES = {1: "convex", -1: "concave"}

PRODUCT_ADVICE = (
    "a product of positive affine forms fits as a whole row held below a number, and a minimised one fits as "
    "the sum of its factors' logarithms (the kind `terms`), whose optimum is the logarithm of the product's"
)


def to_function(e: Expression, bend: int, frame: Frame) -> Function:
    """`bend` is 1 where the function must be convex, and -1 where concave. `Problem` checks a quadratic's."""
    e = _oriented(e, bend, frame)
    if squares.is_polynomial(e) and not _stays_squares(e, bend):
        return polynomial(squares.multiplied_out(e), frame)
    if any(isinstance(atom, Raised) for atom in e.curved):
        return _norm(e, bend, frame)
    largest = [atom for atom in e.curved if isinstance(atom, Largest)]
    if largest and (
        (len(e.curved) == 1 and not e.quadratic) or any(len(atom.pieces) > 2 for atom in largest)
    ):
        return _piecewise(e, bend, frame)
    e = _as_terms(e, bend, frame)
    return _power(e, frame) or terms(e, frame)


def polynomial(e: Expression, frame: Frame, *, quadratic: bool = False) -> Function:
    c = frame.dense(e.linear.items())
    if not e.quadratic and not quadratic:
        return Linear(c, e.constant)
    return Quadratic(squares.hessian(e, frame.place), c, e.constant)


def terms(e: Expression, frame: Frame) -> Function:
    parts = [(atom, weight) for atom, weight in e.curved.items() if isinstance(atom, Term)]
    A, b = _matrix([term.form for term, _ in parts], frame)
    w, phi, p = zip(*((weight, term.phi, term.p) for term, weight in parts))
    return Terms(A, b, w, phi, p, frame.dense(e.linear.items()), e.constant)


def domain_fault(e: Expression, bend: int, frame: Frame) -> str | None:
    """A term that is undefined somewhere on D, in the file's own names."""
    for atom in _oriented(e, bend, frame).curved:
        if (
            not isinstance(atom, Term)
            or (domain := Curve(0, ONE, atom.phi, atom.p).domain) == Domain.ANYWHERE
        ):
            continue
        if frame.side(atom.form, strict=domain == Domain.POSITIVE) != 1:
            return (
                f"the term {atom.text(frame.names)} needs {atom.form.text(frame.names)} "
                f"{'> 0' if domain == Domain.POSITIVE else '>= 0'} on all of D; add a bound or a row"
            )
    return None


def _matrix(forms: list[Form], frame: Frame) -> tuple[list[Vector], list[fmpq]]:
    check_size(len(forms), len(frame.place), "the nonlinear terms")
    return [frame.dense(form.entries) for form in forms], [form.constant for form in forms]


def _misfit(e: Expression, atom: Atom, cause: str, frame: Frame) -> Misfit:
    return Misfit(f"the term {sum_text([(e.curved[atom], atom.text(frame.names))])} {cause}")


def _oriented(e: Expression, bend: int, frame: Frame) -> Expression:
    """Powers and absolute values of forms that keep one sign on D, restated for nonnegative forms."""
    if not e.curved:
        return e
    result = Expression(dict(e.linear), e.quadratic, e.constant)
    for atom, weight in e.curved.items():
        if isinstance(atom, Term) and _hangs_on_sign(atom, weight * bend):
            if side := frame.side(atom.form, strict=False):
                odd = atom.phi == "power" and atom.p.p % 2 == 1
                form, weight = atom.form.times(fmpq(side)), weight * (side if odd else 1)
                result.add(algebra.power(Expression.of(form), algebra.constant(atom.p)), weight)
                continue
            if atom.phi == "power" or atom.p < 1:
                inner = atom.form.text(frame.names)
                raise _misfit(e, atom, f"needs {inner} to keep one sign on D; add a bound or a row", frame)
        result.add_atom(weight, atom)
    return result.times(ONE)


def _hangs_on_sign(term: Term, weight: fmpq) -> bool:
    if term.phi == "abs":
        return bool(term.p < 1 or (term.p == 1 and weight < 0))
    return term.phi == "power" and term.p.q == 1 and not algebra.is_even(term.p)


def _stays_squares(e: Expression, bend: int) -> bool:
    return (
        squares.products_needed(e) > _MAX_MULTIPLIED
        and all(isinstance(atom, Term) and weight * bend > 0 for atom, weight in e.curved.items())
        and all(i == j and a * bend > 0 for (i, j), a in e.quadratic.items())
    )


def _norm(e: Expression, bend: int, frame: Frame) -> Function:
    root = next(atom for atom in e.curved if isinstance(atom, Raised))
    found = squares.as_squares(root.inner) if root.p == HALF and squares.is_polynomial(root.inner) else None
    if found is not None and (found[1].entries or found[1].constant < 0):
        found = squares.completed_squares(squares.multiplied_out(root.inner))
    if found is None or found[1].entries or found[1].constant < 0:
        cause = "is neither a power of an affine form nor the square root of a sum of squares"
        raise _misfit(e, root, cause, frame)
    if len(e.curved) > 1 or e.quadratic:
        raise _misfit(e, root, "is a norm, beside which only affine terms may stand", frame)
    if bend * e.curved[root] < 0:
        raise _misfit(e, root, f"is {_SHAPES[-bend]}", frame)
    parts = [*found[0], (found[1].constant, Form((), ONE))]
    rows = [
        form.times(size * abs(e.curved[root])) for weight, form in parts for size in squares.roots(weight)
    ]
    kind = Norm if bend > 0 else MinusNorm
    return kind(*_matrix(rows or [Form(())], frame), frame.dense(e.linear.items()), e.constant)


def _piecewise(e: Expression, bend: int, frame: Frame) -> Function:
    if (pieces := algebra.pieces_of(e.times(fmpq(bend)))) is not None:
        A, b = _matrix([piece.times(fmpq(bend)) for piece in pieces], frame)
        return (MaxAffine if bend > 0 else MinAffine)(A, b)
    for atom, weight in e.curved.items():
        if algebra.is_piecewise(atom) and weight * bend < 0:
            raise _misfit(e, atom, f"is {_SHAPES[-bend]}", frame)
    atom = next(atom for atom in e.curved if isinstance(atom, Largest) and len(atom.pieces) > 2)
    raise _misfit(
        e, atom, "has more than two pieces, so only piecewise-linear terms may stand beside it", frame
    )


def _as_terms(e: Expression, bend: int, frame: Frame) -> Expression:
    """The same function with only `Term`s of the right curvature beside its affine part."""
    result, second_degree = Expression.of(e.affine_part()), Expression({}, e.quadratic)
    for atom, weight in e.curved.items():
        if squares.two_factors(atom):
            second_degree.curved[atom] = weight
        elif isinstance(atom, Product | Raised):
            raise _misfit(e, atom, f"is a product: {PRODUCT_ADVICE}", frame)
        elif any(form.entries for form in atom.forms()) and _curvature(atom, weight) != bend:
            raise _misfit(e, atom, f"is {_SHAPES[-bend]}", frame)
        elif isinstance(atom, Term):
            result.add_atom(weight, atom)
        else:
            # The larger of a and b is (a + b + |a - b|) / 2.
            first, second = map(Expression.of, atom.pieces)
            result.add(second, weight)
            first.add(second, -ONE)
            result.add(first, weight / 2)
            result.add(algebra.absolute(first), weight / 2)
    if (found := squares.as_squares(second_degree.times(fmpq(bend)))) is None:
        part = Expression({}, e.quadratic, ZERO, second_degree.curved).text(frame.names)
        raise Misfit(
            f"the quadratic part {part} is not {_SHAPES[bend]}; if rounding is the cause, write it as a sum "
            "of squares"
        )
    for weight, form in found[0]:
        result.add_atom(weight * bend, Term("power", form, TWO))
    result.add(Expression.of(found[1]), fmpq(bend))
    return result.times(ONE)


def _curvature(atom: Term | Largest, weight: fmpq) -> int:
    return Curve(0, weight, *((atom.phi, atom.p) if isinstance(atom, Term) else ("abs", ONE))).curvature


def _power(e: Expression, frame: Frame) -> Function | None:
    """The kind `power`, where each variable has one power at most, which its own bound keeps defined."""
    w, p = {}, {}
    for atom, weight in e.curved.items():
        if not isinstance(atom, Term) or atom.phi != "power" or not atom.form.is_column():
            return None
        lower = frame.columns[j := atom.form.entries[0][0]].lower
        if j in w or lower is None or lower < 0 or (atom.p < 0 and not lower):
            return None
        w[j], p[j] = weight, atom.p
    if not w:
        return polynomial(e, frame)
    exponents = [p.get(j, ONE) for j in frame.place]
    return Power(frame.dense(w.items()), exponents, frame.dense(e.linear.items()), e.constant)
