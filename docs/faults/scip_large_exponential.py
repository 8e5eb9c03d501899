"""SCIP calls a problem infeasible whose values all pass its infinity. Exits 1 while the fault is there."""

import sys

from pyscipopt import Model, exp

model = Model()
model.hideOutput()
x, t, f = model.addVar(lb=1), model.addVar(lb=0), model.addVar(lb=None)
model.addCons(100 * x == t)
model.addCons(-exp(t) - f <= 0)
model.setObjective(f)
model.optimize()
print(model.getStatus(), model.getDualbound(), "but every x >= 1 is feasible, and the problem is unbounded")
sys.exit(model.getStatus() in ("infeasible", "optimal"))
