"""SCIP calls the middle of a narrow interval optimal. Exits 1 while the fault is there."""

import sys

from pyscipopt import Model

model = Model()
model.hideOutput()
x = model.addVar(lb=1e-5, ub=1.7e-5)
model.addCons(3.25e15 * x * x - 111148e6 * x + 950000 >= 0)
model.setObjective(-10000 * x)
model.optimize()
print(model.getStatus(), model.getDualbound(), "but x = 1.6e-5 is feasible, and gives -0.16")
sys.exit(model.getDualbound() > -0.15)
