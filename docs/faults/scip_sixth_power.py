"""SCIP solves a problem that has no feasible point. Exits 1 while the fault is there."""

import sys

from pyscipopt import Model

model = Model()
model.hideOutput()
x, t = model.addVar(lb=9.999, ub=10), model.addVar(lb=-0.5, ub=0)
model.addCons(500 * x - 5000 == t)
model.addCons(t**6 >= 1)
model.optimize()
print(model.getStatus(), "but t^6 is at most 1/64")
sys.exit(model.getStatus() != "infeasible")
