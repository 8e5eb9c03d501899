"""An oracle that shares no code with rcbench: every subset of rows, in fractions and long decimals.

Unbounded polyhedra are cut by two huge boxes. With data this small, an optimum that exists lies in the
first box, and an objective that falls for ever is lower in the second.
"""

import itertools
import random
from decimal import Decimal, localcontext
from fractions import Fraction

BOXES = (10**7, 10**11)
ZERO = Decimal("1e-45")
#: phi, p, and the least value that t may take.
SHAPES = [("power", 2, None), ("abs", 1, None), ("power", 1, None), ("power", 4, None), ("abs", 1.5, None),
          ("power", 3, 0), ("power", 0.5, 0), ("power", -1, 1), ("exp", 1, None), ("log", 1, 1)]  # fmt: skip


def curve(phi, p, t):
    if phi == "log":
        return t.ln()
    if phi == "exp":  # Far out, its tangent stands in for it.
        return max(min(t, Decimal(10**5)), Decimal(-200)).exp() * max(t - 10**5 + 1, 1)
    if phi == "power" and p in (1, 2, 4):
        return t**p
    return (abs(t) if phi == "abs" else max(t, Decimal(0))).sqrt() ** int(2 * p)


def random_entries(seed):
    """A small problem as JSON entries. Coefficients from -2 to 2 make most of them degenerate."""
    r = random.Random(seed)
    n, size = r.choice([1, 2, 2, 2, 3, 3, 3, 4]), r.choice([1, 1, 2, 5])

    def vector(count=n):
        return [r.randint(-size, size) for _ in range(count)]

    def gram(side):
        rows = [vector() for _ in range(r.randint(1, n))]
        return [[side * sum(row[i] * row[j] for row in rows) for j in range(n)] for i in range(n)]

    def function(kind, side):
        count, affine = r.randint(1, 3), {"c": vector(), "k": r.randint(-6, 2)}
        if kind == "power":
            p = [r.choice([0.5, 0.5, 1.5, 2, 3, 1, -1 if low else 0.5]) for low, _ in bounds]
            w = [side * r.randint(0, 2) * (-1 if 0 < e < 1 else 1) for e in p]
            return {"kind": kind, "w": w, "p": p, **affine}
        pieces = {"A": [vector() for _ in range(count)], "b": [r.randint(-4, 1) for _ in range(count)]}
        data = {"linear": affine, "quadratic": {"Q": gram(side), **affine}, "norm": pieces | affine}
        return {"kind": kind, **data.get(kind, pieces)}

    f = r.choice(["linear", "linear", "quadratic", "min_affine", "power"])
    g = r.choice(["linear", "quadratic", "quadratic", "max_affine", "norm", "power", None])
    lows = [0, 0, 1] if "power" in (f, g) else [0, 0, -1, None]
    highs = r.choice([[None], [None, 2, 3], [1, 2, 3]])
    bounds = [[r.choice(lows), r.choice(highs)] for _ in range(n)]
    m, equalities = r.randint(0, 7 - n), r.choice([0, 0, 0, 0, 1, 2])
    return {
        "A_ub": [vector() for _ in range(m)],
        "b_ub": [r.choice([0, 0, 1, 2, 4, 6, -1]) for _ in range(m)],
        "A_eq": [vector() for _ in range(equalities)],
        "b_eq": [r.randint(0, 1) for _ in range(equalities)],
        "bounds": bounds,
        "f": function(f, -1),
        "g": g and function(g, 1),
    }


def random_entries_with_terms(seed):
    """The same polyhedra, with `terms`, a negative norm or even powers of any variable as f or g."""
    entries, r = random_entries(seed), random.Random(f"terms {seed}")
    n, rows = len(entries["bounds"]), rows_of(entries)[0]

    def vector():
        return [r.randint(-2, 2) for _ in range(n)]

    def positive_form(least):
        """A sum of slacks, so only D's rows show that it keeps its sign."""
        chosen = r.sample(rows, min(len(rows), r.randint(1, 2)))
        a, b = [-sum(row[j] for row in chosen) for j in range(n)], sum(row[n] for row in chosen) + least
        return a, b if any(a) else max(b, least)

    def terms(side):
        shapes = r.choice([SHAPES, SHAPES, SHAPES[:3], SHAPES[1:2], SHAPES[-1:]])
        found = {"kind": "terms", "A": [], "b": [], "w": [], "phi": [], "p": []}
        for phi, p, least in (r.choice(shapes) for _ in range(r.randint(1, 3))):
            a, b = (vector(), r.randint(-2, 1)) if least is None else positive_form(least)
            w = side * r.randint(1, 2) * (-1 if phi == "log" or 0 < p < 1 else 1)
            for key, entry in zip(["A", "b", "w", "phi", "p"], [a, b, w, phi, p]):
                found[key].append(entry)
        if len(shapes) == 1 and phi == "log" and side > 0:  # A product held below a number.
            extra = {"A": [0] * n, "b": r.randint(2, 6), "w": 2, "phi": "log", "p": 1}
            return (
                found | {key: [*found[key], entry] for key, entry in extra.items()} | {"c": [0] * n, "k": 0}
            )
        return found | {"c": vector(), "k": r.randint(-6, 2)}

    def even_powers(side):
        w, p = [side * r.randint(0, 1) for _ in range(n)], [r.choice([2, 4]) for _ in range(n)]
        return {"kind": "power", "w": w, "p": p, "c": vector(), "k": r.randint(-6, 2)}

    def minus_norm(_):
        A = [vector() for _ in range(r.randint(1, 2))]
        return {
            "kind": "minus_norm",
            "A": A,
            "b": [r.randint(-2, 2) for _ in A],
            "c": [2 * a for a in vector()],
            "k": 0,
        }

    f, g = (
        r.choice([terms, terms, minus_norm, even_powers, None]),
        r.choice([terms, terms, terms, even_powers, None]),
    )
    return entries | {"f": f(-1) if f else entries["f"], "g": g(1) if g else entries["g"]}


def dot(a, x):
    return sum(p * q for p, q in zip(a, x))


def value(function, x):
    """At a point of Decimals."""
    if function is None:
        return Decimal(0)
    kind = function["kind"]
    total = dot(function.get("c", ()), x) + Decimal(function.get("k", 0))
    pieces = [dot(row, x) + b for row, b in zip(function.get("A", ()), function.get("b", ()))]
    if kind == "quadratic":
        return total + dot(x, [dot(row, x) for row in function["Q"]]) / 2
    if kind in ("norm", "minus_norm"):
        return total + dot(pieces, pieces).sqrt() * (1 if kind == "norm" else -1)
    if kind == "terms":
        return total + dot(function["w"], map(curve, function["phi"], function["p"], pieces))
    if kind == "power":
        return total + sum(w * curve("power", p, a) for w, p, a in zip(function["w"], function["p"], x) if w)
    return {"max_affine": max, "min_affine": min}[kind](pieces) if pieces else total


def decimals(x):
    return [Decimal(a.numerator) / a.denominator for a in x]


def reduce_rows(rows, n):
    """Gauss-Jordan elimination on rows (a, b): the pivot rows by column, or None where inconsistent."""
    pivots = {}
    for row in rows:
        row = list(map(Fraction, row))
        for j, pivot in pivots.items():
            row = [a - row[j] * b for a, b in zip(row, pivot)] if row[j] else row
        j = next((j for j in range(n) if row[j]), None)
        if j is None:
            if row[n]:
                return None
            continue
        row = [a / row[j] for a in row]
        pivots = {k: [a - other[j] * b for a, b in zip(other, row)] for k, other in pivots.items()} | {j: row}
    return pivots


def rows_of(entries, box=None):
    n = len(entries["bounds"])
    rows = [(*a, b) for a, b in zip(entries["A_ub"], entries["b_ub"])]
    for j, ends in enumerate(entries["bounds"]):
        for side, end in zip((-1, 1), ends):
            if end is not None or box:
                rows.append((*(side * (i == j) for i in range(n)), box if end is None else side * end))
    return rows, [(*a, b) for a, b in zip(entries["A_eq"], entries["b_eq"])]


def skeleton(entries, box=None):
    """The vertices and the bounded edges."""
    n, (rows, equalities) = len(entries["bounds"]), rows_of(entries, box)
    base = reduce_rows(equalities, n)
    vertices = {}
    for chosen in itertools.combinations(rows, n - len(base)) if base is not None else ():
        solved = reduce_rows([*base.values(), *chosen], n)
        if solved and len(solved) == n:
            x = tuple(solved[j][n] for j in range(n))
            if x not in vertices and all(dot(row, x) <= row[n] for row in rows):
                vertices[x] = {row for row in rows if dot(row, x) == row[n]}
    edges = [
        (u, w)
        for u, w in itertools.combinations(vertices, 2)
        if len(shared := vertices[u] & vertices[w]) >= n - 1 - len(base)
        and len(reduce_rows([*equalities, *shared], n)) == n - 1
    ]
    return list(vertices), edges


def boxed_optimum(entries, box):
    f, g = entries["f"], entries["g"]
    vertices, edges = skeleton(entries, box)
    points = {x: decimals(x) for x in vertices}
    heights = {x: value(g, points[x]) for x in vertices}
    values = [value(f, points[x]) for x in vertices if heights[x] > -ZERO]
    for edge in edges:
        inside, outside = sorted(edge, key=heights.get)
        if heights[inside] < -ZERO and heights[outside] > ZERO:
            inside, outside = points[inside], points[outside]
            for _ in range(130):
                middle = [(a + b) / 2 for a, b in zip(inside, outside)]
                inside, outside = (middle, outside) if value(g, middle) < 0 else (inside, middle)
            values.append(value(f, outside))
    return min(values, default=None)


def solve(entries):
    """The status, and the optimum to about 15 digits."""
    with localcontext(prec=110):
        near = boxed_optimum(entries, BOXES[0])
        closed = all(None not in ends for ends in entries["bounds"])
        far = near if closed else boxed_optimum(entries, BOXES[1])
    if far is None:
        return "infeasible", None
    if near is None or far < near - 1 - abs(near) / 10**12:
        return "unbounded", None
    return "optimal", float(near)
