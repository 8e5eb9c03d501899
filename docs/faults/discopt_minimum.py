"""discopt treats a minimum of affine functions as convex. Exits 1 while the fault is there."""

import sys

import discopt.modeling as dm

model = dm.Model("minimum")
x = model.continuous("x", lb=0, ub=1)
model.minimize(dm.minimum(0 * x - 9, 4 * x - 10))
result = model.solve()
print(result.status, result.objective, "but x = 0 gives -10")
sys.exit(result.status == "optimal" and bool(result.objective > -9.9))
