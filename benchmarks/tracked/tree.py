"""The trials of the tree: its search, which ends with a certificate, and the checker of that certificate."""

import gzip
from collections import Counter
from typing import Any, NamedTuple

from .trials import PATIENCE, Proving, Tally, TrialFailed
from .workloads import files

SEARCH_COUNTS = ("nodes", "lp_solves", "pivots")


class Searched(NamedTuple):
    certificates: list[bytes]
    work: Counter[str]


def _cases(workload: str) -> list[tuple[Any, Any]]:
    import rcbench

    return [(rcbench.load(path), rcbench.load_truth(path)) for path in files(workload)]


def _budget() -> Any:
    from rcbench.truth.budget import Budget

    return Budget(time_limit=PATIENCE)


def _read(certificate: bytes) -> Any:
    from rcbench.formats.own.proof import read

    return read(gzip.decompress(certificate).decode())


class Searching:
    """The search alone is timed. Its certificates are checked afterwards."""

    def __init__(self, workload: str) -> None:
        import rcbench
        from rcbench.truth.tree.search.engines import compiled_simplex

        self.workload, self.cases = workload, _cases(workload)
        # Until this is loaded the search begins with HiGHS, and its counts depend on what ran before.
        compiled_simplex()
        self._search(rcbench.load(files("n4-bounded")[0]), Counter())

    def run(self) -> Searched:
        works = [Counter[str]() for _ in self.cases]  # The search steers by these, so each has its own.
        certificates = [self._search(problem, work) for (problem, _), work in zip(self.cases, works)]
        return Searched(certificates, sum(works, Counter()))

    def _search(self, problem: Any, work: Counter[str]) -> bytes:
        from rcbench.formats.own.instance import sha256
        from rcbench.formats.own.proof import write
        from rcbench.truth.tree.search.run import propose

        proposal = propose(problem, sha256(problem), _budget(), work, strict=False)
        if proposal.stopped:
            raise TrialFailed(f"{problem.name}: {proposal.stopped}")
        return write(proposal.proof)

    def tally(self, answers: Searched) -> Tally:
        counts = Counter({name: answers.work[name] for name in SEARCH_COUNTS})
        counts["certificate_bytes"] = sum(len(gzip.decompress(packed)) for packed in answers.certificates)
        checking = Checking(self.workload, answers.certificates)
        return Tally(counts, checking.disagreements(checking.run()))


class Checking:
    """Reading and checking the certificates of a workload: those given, or else the search's."""

    def __init__(self, workload: str, certificates: list[bytes] | None = None) -> None:
        self.cases = _cases(workload)
        self.certificates = certificates or Searching(workload).run().certificates

    def run(self) -> list[Any]:
        from rcbench.truth.tree.prove import prove_by_certificate

        return [
            prove_by_certificate(problem, _read(certificate), _budget(), with_condition=False)
            for (problem, _), certificate in zip(self.cases, self.certificates, strict=True)
        ]

    def disagreements(self, answers: list[Any]) -> list[str]:
        wrong = []
        for (_, stored), proved in zip(self.cases, answers, strict=True):
            if proved.status != stored.status:
                wrong.append(f"{stored.name}: {proved.status}, not {stored.status}")
            elif stored.enclosure and not _overlap(proved.enclosure, stored.enclosure):
                wrong.append(f"{stored.name}: the optimum is not the stored one")
        return wrong

    def tally(self, answers: list[Any]) -> Tally:
        from rcbench.truth.tree.checker.rules import check

        counts = Counter[str]()
        for (problem, _), certificate in zip(self.cases, self.certificates):
            proof = _read(certificate)
            counts["rules"] += sum(1 for _ in proof.tree)
            counts["candidates"] += len(check(problem, proof, _budget()).candidates)
        return Tally(counts, self.disagreements(answers))


def compile_proofs() -> None:
    """Fill the caches of the compiled walk and of the tree's simplex method."""
    Proving("compiled-walk", "n4-bounded")
    Searching("kinds")


def _overlap(first: tuple[Any, Any], second: tuple[Any, Any]) -> bool:
    return bool(first[0] <= second[1] and second[0] <= first[1])
