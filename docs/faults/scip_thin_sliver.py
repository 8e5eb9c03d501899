"""SCIP misses the feasible points at a variable's bound. Exits 1 while the fault is there."""

import sys

from pyscipopt import Model

model = Model()
model.hideOutput()
x, y, t = model.addVar(ub=1.2), model.addVar(), model.addVar(lb=7, ub=859)
model.addCons(0.1 * x + y <= 1)
model.addCons(710 * x + 7 == t)
model.addCons(6.3 * t**3 + 92 * x - 3993190718 >= 0)
model.optimize()
print(model.getStatus(), "but the last row is 0.1 at x = 1.2, y = 0, t = 859")
sys.exit(model.getStatus() == "infeasible")
