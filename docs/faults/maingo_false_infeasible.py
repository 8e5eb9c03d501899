"""MAiNGO misses the feasible points where a variable is about 1e-5. Exits 1 while the fault is there."""

import sys

import maingopy
from maingopy import FFVar


class Model(maingopy.MAiNGOmodel):
    def get_variables(self):
        box = (0.61328125, 5.4), (0, 6000), (0, 1.55568123e-5)
        return [maingopy.OptimizationVariable(maingopy.Bounds(*pair)) for pair in box]

    def evaluate(self, variables):
        x, y, z = variables
        squares = FFVar(0.6) * maingopy.sqr(x) - 250000 * (x * z) + FFVar(4e10) * maingopy.sqr(z)
        result = maingopy.EvaluationContainer()
        result.objective = FFVar(0.0) * x
        result.ineq = [-(squares + 1.5 * x + 60000 * z - 16)]
        result.eq = [-13000 * x + 3 * y + FFVar(4e9) * z + 8000]
        return result


model = Model()
solver = maingopy.MAiNGO(model)
solver.set_option("loggingDestination", 0)
solver.set_option("writeResultFile", False)
status = solver.solve()
print(status.name, "but x = 5.4, y = 6000, z = 1.105e-5 is feasible")
sys.exit(status == maingopy.INFEASIBLE)
