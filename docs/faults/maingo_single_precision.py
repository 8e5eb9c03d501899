"""maingopy's operators round a Python number to single precision. Exits 1 while the fault is there."""

import sys

import maingopy


class Model(maingopy.MAiNGOmodel):
    def get_variables(self):
        return [maingopy.OptimizationVariable(maingopy.Bounds(0, 297400))]

    def evaluate(self, x):
        result = maingopy.EvaluationContainer()
        result.objective = -92.0 * x[0] + 27355843.0
        return result


model = Model()
solver = maingopy.MAiNGO(model)
solver.set_option("loggingDestination", 0)
solver.set_option("writeResultFile", False)
print(solver.solve().name, solver.get_objective_value(), "but the optimum is -4957")
sys.exit(abs(solver.get_objective_value() + 4957) > 0.5)
