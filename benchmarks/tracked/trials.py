"""The measured tasks. Making a trial loads and compiles, `run` is timed, and `tally` checks the answers.

rcbench is imported inside each trial, so a commit that lacks one part is still measured on the rest.
"""

import json
import time
from collections import Counter
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Protocol

from .workloads import APPLIED, files

SOLVER_COUNTS = ("nodes", "lp_solves", "pivots", "iterations")
WALKS = ("plain-walk", "compiled-walk")
ROUTES = (*WALKS, "cddlib")
#: Their faults are not this project's, so only a rise in wrong answers counts against a commit.
THIRD_PARTY = ("scip",)
#: Thin adapters of optional packages, which would make the gate much longer and track nothing of ours.
UNTRACKED = ("maingo", "ipopt")
#: Quick enough to be run on whole suites.
FAST = ("tuy-lp",)
#: A node limit stops at the same place on every run, which a time limit cannot. A local start is a node.
NODE_LIMITS = {"tuy-lp": 20_000, "edges": 10_000, "scip": 200, "ccp": 3, "slsqp": 5}
OTHER_NODE_LIMIT = 2000
#: The limits on the sample of `applied`, where a node costs more.
APPLIED_NODE_LIMITS = {"tuy-lp": 20_000, "edges": 200, "scip": 50, "ccp": 1, "slsqp": 1}
OTHER_APPLIED_NODE_LIMIT = 50
#: Only a guard against a hang. A solve that lasts this many seconds yields no counts.
PATIENCE = 60.0


def tracked_solvers() -> list[str]:
    from rcbench.harness.solvers import solver_names

    return [name for name in solver_names() if name not in UNTRACKED]


def node_limit(solver: str, workload: str) -> int:
    if workload in APPLIED:
        return APPLIED_NODE_LIMITS.get(solver, OTHER_APPLIED_NODE_LIMIT)
    return NODE_LIMITS.get(solver, OTHER_NODE_LIMIT)


def _walk_module(name: str) -> Any:
    """Release 0.1.0 has these in `rcbench.truth` itself, where `walk` is the plain walk."""
    walk = import_module("rcbench.truth.walk")
    if hasattr(walk, "__path__"):
        return import_module(f"rcbench.truth.walk.{name}")
    return walk if name == "plain" else import_module(f"rcbench.truth.{name}")


class TrialFailed(Exception):
    """A trial has no result that can be recorded."""


@dataclass
class Tally:
    """Exact counts, of which less is better, and a sentence on each wrong answer."""

    counts: Counter[str] = field(default_factory=Counter)
    wrong: list[str] = field(default_factory=list)


class Trial(Protocol):
    def run(self) -> Any: ...

    def tally(self, answers: Any) -> Tally: ...


class Solving:
    """One solver on the instances of a workload that it supports."""

    def __init__(self, name: str, workload: str) -> None:
        import rcbench
        from rcbench.harness.solvers import find_solver

        self.solver, self.nodes = find_solver(name), node_limit(name, workload)
        if self.solver.prepare is not None:
            self.solver.prepare()
        cases = [(rcbench.load(path), rcbench.load_truth(path)) for path in files(workload)]
        self.cases = [(problem, truth) for problem, truth in cases if not self.solver.refusal(problem)]
        self.refused = len(cases) - len(self.cases)

    def run(self) -> list[Any]:
        from rcbench import Limits
        from rcbench.harness.solvers import call

        answers = []
        for problem, _ in self.cases:
            started = time.monotonic()
            answers.append(call(self.solver, problem, Limits(time=PATIENCE, nodes=self.nodes)))
            # A solver may keep a part of its time in reserve, and so stop early.
            if time.monotonic() - started >= PATIENCE / 2:
                raise TrialFailed(f"{problem.name} took {PATIENCE / 2:g} s or more")
        return answers

    def tally(self, answers: list[Any]) -> Tally:
        from rcbench.judge import judge

        tally = Tally(Counter(dict.fromkeys(SOLVER_COUNTS, 0) | {"unsolved": self.refused}))
        for (problem, truth), answer in zip(self.cases, answers, strict=True):
            tally.counts.update({name: answer.work.get(name, 0) for name in SOLVER_COUNTS})
            # By keyword, as the order of the arguments differs between commits.
            judged = judge(problem, solution=answer, truth=truth)
            if judged.verdict in ("wrong", "error"):
                tally.wrong.append(f"{problem.name}: {judged.reason}")
            elif judged.verdict != "solved" or (self.solver.is_global and answer.status == "limit"):
                tally.counts["unsolved"] += 1
        return tally


class Proving:
    """One route to the optimum. Each is called directly, as `certify` chooses by what is already loaded."""

    def __init__(self, route: str, workload: str) -> None:
        import rcbench

        (path,) = files(workload)
        self.route, self.problem, self.truth = route, rcbench.load(path), rcbench.load_truth(path)
        self._prove(rcbench.load(files("n4-bounded")[0]))

    def run(self) -> tuple[Any, Any]:
        return self._prove(self.problem)

    def _prove(self, problem: Any) -> tuple[Any, Any]:
        from rcbench.truth.budget import Budget
        from rcbench.truth.candidates import best_of, candidates
        from rcbench.truth.polyhedron import Polyhedron

        f, g, budget = problem.minimisation().f, problem.g, Budget(time_limit=PATIENCE)
        graph = self._graph(Polyhedron.of(problem), f, g, budget)
        return graph, best_of(list(candidates(graph, f, g, budget)), f, g, budget)

    def _graph(self, D: Any, f: Any, g: Any, budget: Any) -> Any:
        if self.route == "cddlib":
            return _walk_module("cddlib").cddlib_graph(D)
        root = _walk_module("dictionary").first_dictionary(D, budget)
        if self.route == "plain-walk":
            return _walk_module("plain").plain_walk(root, budget)
        return _walk_module("compiled.screen").screened_graph(root, f, g, budget)

    def tally(self, answers: tuple[Any, Any]) -> Tally:
        from rcbench.truth.statement import state_optimum

        (graph, optimum), truth = answers, self.truth
        tally = Tally(Counter(steps=graph.exact_steps + graph.float_steps, exact_steps=graph.exact_steps))
        if (graph.vertex_count, graph.edge_count) != (truth.vertices, truth.edges):
            found = f"{graph.vertex_count} vertices and {graph.edge_count} edges"
            tally.wrong.append(f"{truth.name}: {found}, not {truth.vertices} and {truth.edges}")
        elif optimum is None or state_optimum(self.problem, optimum)["enclosure"] != truth.enclosure:
            tally.wrong.append(f"{truth.name}: the optimum is not the stored one")
        return tally


class Generating:
    """An instance made again from its recipe, with its proof."""

    def __init__(self, workload: str) -> None:
        import rcbench

        (path,) = files(workload)
        self.recipe, self.truth = json.loads(path.read_bytes())["recipe"], rcbench.load_truth(path)
        # Generation takes the compiled walk sooner once that is loaded, so load it every time.
        Proving("compiled-walk", workload)

    def run(self) -> Any:
        import rcbench

        return rcbench.generate(**self.recipe)[1]

    def tally(self, answers: Any) -> Tally:
        same = (answers.sha256, answers.enclosure) == (self.truth.sha256, self.truth.enclosure)
        return Tally(
            wrong=[] if same else [f"{self.truth.name}: its recipe gives another problem or optimum"]
        )
