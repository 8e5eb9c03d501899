"""What sets a problem apart from the plainest one. Those traits that survive shrinking name a group."""

from flint import fmpq

from rcbench.hunt import edits
from rcbench.model.problem import Problem, Sense
from rcbench.model.solver import Limits
from rcbench.model.truth import Condition, Truth

WIDE, UNBOUNDED, LARGE, CROSSED = "wide scales", "unbounded D", "over 3 variables", "crossed bounds"
_SMALLEST, _LARGEST = fmpq(1, 10**4), 10**5


def traits(problem: Problem, truth: Truth, limits: Limits) -> frozenset[str]:
    data = {abs(a) for place, a in edits.numbers(problem) if a and not edits.is_exponent(place)}
    f, g = problem.minimisation().f, problem.g
    holds = {
        f"f {f.kind}": f.kind != "linear",
        "g": g is not None,
        f"g {g and g.kind}": g is not None and g.kind != "linear",
        "maximised": problem.sense == Sense.MAX,
        "equality": bool(problem.A_eq),
        "free variable": (None, None) in problem.bounds,
        "fixed variable": any(low is not None and low == high for low, high in problem.bounds),
        "many pieces": any(len(getattr(h, "A", ())) > 3 for h in (f, g)),
        "long numbers": any(edits.rounded(a, 6) != a and a.height_bits() > 20 for a in data),
        "node limit": limits.nodes is not None,
        UNBOUNDED: truth.condition not in (Condition.BOUNDED, None),
        CROSSED: any(None not in pair and pair[0] > pair[1] for pair in problem.bounds),
        LARGE: problem.n > 3,
        WIDE: any(not _SMALLEST < a < _LARGEST for a in data) or abs(truth.objective or 0) > 100 * _LARGEST,
    }
    return frozenset(name for name, held in holds.items() if held)
