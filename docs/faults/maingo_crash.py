"""MAiNGO dies in MUMPS on a power of max(t, 0). The script ends by a signal while the fault is there."""

import maingopy
from maingopy import FFVar


class Model(maingopy.MAiNGOmodel):
    def get_variables(self):
        return [maingopy.OptimizationVariable(maingopy.Bounds(0, upper)) for upper in (7.859375, 6.6328125)]

    def evaluate(self, x):
        t = FFVar(-0.5) * x[0] + FFVar(-0.45) * x[1] + FFVar(3.7)
        result = maingopy.EvaluationContainer()
        result.objective = -maingopy.pow(maingopy.max(t, FFVar(0.0)), 1.5)
        result.eq = [-70 * x[0] - 92 * x[1] + 610, 95 * x[0] + 100 * x[1] - 746]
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
print(solver.solve().name)
