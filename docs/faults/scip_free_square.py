"""SCIP's LP solver fails on an unbounded square of free variables. Exits 1 while the fault is there."""

import sys

from pyscipopt import Model

model = Model()
model.hideOutput()
x1, x2, t, f = (model.addVar(lb=None) for _ in range(4))
model.addCons(-1000 * x1 - 0.1 * x2 == t)
model.addCons(-(t**2) - f <= 0)
model.setObjective(f)
try:
    model.optimize()
except Exception as error:
    sys.exit(f"{error} The problem is unbounded.")
print(model.getStatus())
