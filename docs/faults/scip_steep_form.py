"""SCIP calls the worse end of a short interval optimal. Exits 1 while the fault is there."""

import sys

from pyscipopt import Model

model = Model()
model.hideOutput()
x, t, f = model.addVar(lb=0.60781656, ub=0.607817), model.addVar(lb=-4.4, ub=0), model.addVar(lb=None)
model.addCons(1e7 * x - 6078170 == t)
model.addCons(-8 * t**2 - 69190000 * x + 42053900 - f <= 0)
model.setObjective(f)
model.optimize()
print(model.getStatus(), "at", model.getVal(x), "where f is -958.23, but f is -1082.67 at 0.60781656")
sys.exit(model.getStatus() == "optimal" and abs(model.getVal(x) - 0.60781656) > 1e-8)
