"""Laying out the arrays that the kernels work on: the model, its LP and the first boxes."""

import itertools

import numpy as np

from rcbench.model.rational import Floats
from rcbench_solvers.common.compiled import Records
from rcbench_solvers.tuy_lp.boxes.state import FORM, LEDGER, ROOT, SIDE, Model, Pool
from rcbench_solvers.tuy_lp.lp.state import EPSILON, LP, WIDE
from rcbench_solvers.tuy_lp.program import Program, has_edge
from rcbench_solvers.tuy_lp.region import Region, power_of_two

_RAYS = 32


def lay_out(program: Program, region: Region) -> tuple[Model, LP]:
    n, plain = program.n, region.lp
    terms, Z = _all_terms(program)
    Z[:, :n] *= region.units
    scales = power_of_two(np.abs(Z[:, :n]).max(axis=1, initial=0.0))
    Z /= scales[:, None]
    terms["scale"] *= np.concatenate([region.units, scales])[terms["column"]]

    m, width = len(program.A), n + len(Z)
    A = np.zeros((m + len(Z) + 2, width))
    A[:m, :n], A[m:-2, :n] = plain.A[:m], Z[:, :n]
    A[np.arange(m, m + len(Z)), np.arange(n, width)] = -1.0
    x, rows, free = plain.variables[:n], plain.variables[n : n + m], np.full(2, np.inf)
    low = np.concatenate([x["low"], -_greatest(-Z, x), rows["low"], -Z[:, n], -free])
    high = np.concatenate([x["high"], _greatest(Z, x), rows["high"], -Z[:, n], free])
    # Each term is defined on all of D, though perhaps not on all of the box around it.
    edged = terms[has_edge(terms)]
    rising, falling = edged["column"][edged["scale"] > 0], edged["column"][edged["scale"] < 0]
    low[rising], high[falling] = np.maximum(low[rising], 0.0), np.minimum(high[falling], 0.0)

    given = np.vstack([side.pieces for side in program.sides])
    pieces = np.zeros((len(given), width + 1))
    pieces[:, :n], pieces[:, -1] = given[:, :n] * region.units, given[:, n]
    sides = np.zeros(2, SIDE)
    sides["first_piece"][1], sides["end_piece"] = (
        len(program.minus_f.pieces),
        [len(program.minus_f.pieces), len(given)],
    )
    sides["is_norm"], sides["allowance"] = zip(*((side.is_norm, side.allowance) for side in program.sides))
    model = Model(
        terms=terms,
        forms=_forms(terms, low[:width], high[:width]),
        sides=sides,
        pieces=pieces,
        slopes=np.zeros((2, width)),
        gradients=np.zeros((2, width)),
        point=np.zeros(width),
        incumbent=np.zeros(width),
        anchor=np.concatenate([x["value"], Z[:, :n] @ x["value"] + Z[:, n]]),
        prices=np.zeros(n),
        saved=np.zeros(width),
        rays=np.zeros((_RAYS, n)),
        ledger=np.zeros(1, LEDGER),
    )
    return model, LP.of(A, low, high, plain.alarm)


def _all_terms(program: Program) -> tuple[Records, Floats]:
    """The terms of both sides, in order of column, and their forms. A form that recurs is kept once."""
    n, columns, parts, forms = program.n, dict[bytes, int](), [], list[Floats]()
    for index, side in enumerate(program.sides):
        renumbered = np.arange(n + len(side.forms))
        for number, form in enumerate(side.forms, n):
            renumbered[number] = columns.setdefault(form.tobytes(), n + len(forms))
            if len(columns) > len(forms):
                forms.append(form)
        terms = side.terms.copy()
        terms["side"], terms["column"] = index, renumbered[terms["column"]]
        parts.append(terms)
    terms = np.concatenate(parts)
    return terms[np.argsort(terms["column"], kind="stable")], np.array(forms).reshape(-1, n + 1)


def _greatest(Z: Floats, x: Records) -> Floats:
    """Of each form on the box, rounded up."""
    parts = np.where(Z[:, :-1] == 0, 0.0, Z[:, :-1] * np.where(Z[:, :-1] > 0, x["high"], x["low"]))
    return (
        parts.sum(axis=1) + Z[:, -1] + EPSILON * (len(x) + 2) * (np.abs(parts).sum(axis=1) + np.abs(Z[:, -1]))
    )


def _forms(terms: Records, low: Floats, high: Floats) -> Records:
    """The variables whose ranges vary from box to box: those in a term, and those with a far bound.

    A far bound magnifies the rounding in an LP's bound, until the incumbent lets it be moved in.
    """
    ends = np.abs([low, high])
    varies = np.array(((ends > WIDE) & (ends < np.inf)).any(axis=0))
    varies[terms["column"]] = True
    columns = np.flatnonzero(varies)
    forms, steep = np.zeros(len(columns), FORM), np.zeros(len(low))
    forms["column"] = columns
    forms["first_term"] = np.searchsorted(terms["column"], columns)
    forms["end_term"] = np.searchsorted(terms["column"], columns, side="right")
    steep[terms["column"][terms["shape"] == ROOT]] = 1e-6
    forms["least_width"] = (steep * np.minimum(high - low, 1.0))[columns]
    return forms


def root_count(model: Model) -> int:
    return int(np.prod(model.sides["end_piece"] - model.sides["first_piece"]))


def first_boxes(model: Model, lp: LP, slots: int) -> Pool:
    """M at the start: the whole box, once for each pair of a piece of f and a piece of g."""
    pairs = np.array(
        list(itertools.product(*map(range, model.sides["first_piece"], model.sides["end_piece"])))
    )
    pool, forms = Pool.sized(slots, len(model.forms), len(lp.states)), lp.variables[model.forms["column"]]
    roots = pool.nodes[: len(pairs)]
    roots["bound"], roots["key"], roots["f_piece"], roots["g_piece"] = -np.inf, -np.inf, *pairs.T
    pool.ranges[: len(pairs), :, 0], pool.ranges[: len(pairs), :, 1] = forms["low"], forms["high"]
    pool.states[: len(pairs)], model.ledger["open"] = lp.states, len(pairs)
    return pool
