"""The properties of an instance by which a report groups wrong answers."""

from rcbench.model.problem import Problem
from rcbench.model.truth import Truth


def traits_of(problem: Problem, truth: Truth) -> dict[str, str]:
    """Each trait as a word. The kinds of f and g are stored apart, and one that is unknown is left out."""
    traits = {
        "family": problem.recipe.get("family"),
        "variant": problem.recipe.get("variant"),
        "region": truth.condition,
        "sense": problem.sense,
        "equalities": "yes" if problem.A_eq else "no",
        "free variables": "yes"
        if any(low is None and high is None for low, high in problem.bounds)
        else "no",
        "fixed variables": "yes"
        if any(low is not None and low == high for low, high in problem.bounds)
        else "no",
    }
    return {name: str(word) for name, word in traits.items() if word is not None}
