"""SCIP gives a finite optimum for an unbounded problem. Exits 1 while the fault is there."""

import sys

from pyscipopt import Model, log

model = Model()
model.hideOutput()
x, t, f = model.addVar(), model.addVar(lb=1), model.addVar(lb=None)
model.addCons(5 * x * x - 1 >= 0)
model.addCons(x + 1 == t)
model.addCons(log(t) - 0.1 * x - f <= 0)
model.setObjective(f)
model.optimize()
print(model.getStatus(), model.getDualbound(), "but every x >= 1 is feasible, and the problem is unbounded")
sys.exit(model.getStatus() == "optimal")
