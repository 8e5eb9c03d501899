"""MAiNGO's final lower bound is above its own point's value. Exits 1 while the fault is there."""

import sys

import maingopy
from maingopy import FFVar


class Model(maingopy.MAiNGOmodel):
    def get_variables(self):
        box = (-33376, 0), (-(2.0**-19), 0.001)
        return [maingopy.OptimizationVariable(maingopy.Bounds(*pair)) for pair in box]

    def evaluate(self, variables):
        x, y = variables
        result = maingopy.EvaluationContainer()
        squares = maingopy.sqr(x) + FFVar(1e8) * x * y + FFVar(2.5e15) * maingopy.sqr(y)
        result.objective = -squares - FFVar(80.0) * x - FFVar(6e9) * y
        result.ineq = [-3 * x - FFVar(1e8) * y - 100, x + FFVar(5e8) * y - 1]
        return result


model = Model()
solver = maingopy.MAiNGO(model)
for name, value in {
    "loggingDestination": 0,
    "writeResultFile": 0,
    "epsilonA": 5e-5,
    "epsilonR": 5e-5,
}.items():
    solver.set_option(name, value)
print(solver.solve().name, solver.get_final_LBD(), "but f is -12.01 at x = 0, y = 2e-9")
sys.exit(solver.get_final_LBD() > -12)
