"""A changed certificate is refused, or proves something that is still true."""

import dataclasses
import gzip
import json
import random
from collections import Counter
from fractions import Fraction

import pytest

import rcbench
from benchmarks.tree_sweep import outcome
from rcbench.formats.own import proof as proof_format
from rcbench.formats.own.instance import sha256
from rcbench.model.errors import InputError, Undecided
from rcbench.truth.budget import Budget
from rcbench.truth.tree.checker.separable import BadProof
from rcbench.truth.tree.prove import prove_by_certificate

KINDS = [("quadratic", "quadratic"), ("power", "norm"), ("min_affine", "max_affine"), ("linear", "power")]


def scaled(value, r):
    return type(value)(value * r.choice([0, -1, 2, 0.5, 0.9, 1.1, 1.001]) + r.choice([0, 0, 1]))


def some(entries, r, *names):
    return r.choice([rule for rule in entries["tree"] if rule[0] in names] or [None])


def multiplier(entries, r):
    numbers = some(entries, r, "derive", "close")[r.choice([1, 3])] or [0]
    numbers[k] = scaled(numbers[k := r.randrange(len(numbers))], r)


def end(entries, r):
    claim = r.choice(some(entries, r, "derive")[4] or [[0, 0, 0.0]])
    claim[2] = scaled(float(claim[2]), r)


def split(entries, r):
    if rule := some(entries, r, "split"):
        rule[k] = scaled(rule[k := r.choice([1, 2])], r)


def axis(entries, r):
    if axes := entries["axes"][r.choice("fg")]:
        chosen = r.choice(axes)
        chosen[0] = str(Fraction(chosen[0]) * r.choice([1, Fraction(9, 10), 0]))
        chosen[2][0] = scaled(int(chosen[2][0]), r)


def removed(entries, r):
    del entries["tree"][r.randrange(len(entries["tree"]))]


def cut_short(entries, r):
    """A node and all below it give way to one leaf, and the rules that follow move up."""
    tree = entries["tree"]
    k = r.randrange(len(tree))
    leaf = r.choice([["edge"], ["close", *some(entries, r, "derive", "close")[1:4]]])
    tree[k : r.choice([k + 1, k + 3, len(tree)])] = [leaf]


def cutoff(entries, r):
    entries["cutoff"] = r.choice([None, str(Fraction(entries["cutoff"]) + r.choice([-50, 50, 5000]))])


def proved(problem, entries):
    try:
        proof = proof_format.read(json.dumps(entries))
        return prove_by_certificate(problem, proof, Budget(), with_condition=False)
    except (BadProof, InputError, Undecided):
        return None


@pytest.mark.parametrize(("f", "g"), KINDS)
def test_no_mutation_proves_a_falsehood(f, g):
    problem, walk = rcbench.generate(n=4, f=f, g=g, seed=11)
    text, r, seen = (
        gzip.decompress(rcbench.certify(problem, method="tree").proof),
        random.Random(1),
        Counter(),
    )
    assert outcome(walk, proved(problem, json.loads(text))) == "exact"
    for mutate in (multiplier, end, split, axis, removed, cut_short, cutoff) * 20:
        entries = json.loads(text)
        for _ in range(r.choice([1, 1, 3])):
            mutate(entries, r) if entries["cutoff"] and some(entries, r, "derive") else None
        truth = proved(problem, entries)
        seen["refused" if truth is None else outcome(walk, truth)] += 1
    assert not seen["DISAGREES"] and seen["refused"] > 30 and seen["exact"] > 5


@pytest.mark.parametrize(("f", "g"), KINDS)
def test_a_certificate_moved_to_a_looser_instance_does_not_keep_the_old_optimum(f, g):
    problem, before = rcbench.generate(n=4, f=f, g=g, seed=11)
    entries = json.loads(gzip.decompress(rcbench.certify(problem, method="tree").proof))
    moved = 0
    for row in range(len(problem.b_ub)):
        looser = dataclasses.replace(problem, b_ub=[b + 9 * (i == row) for i, b in enumerate(problem.b_ub)])
        assert proved(looser, entries) is None
        truth, walk = (
            proved(looser, entries | {"sha256": sha256(looser)}),
            rcbench.certify(looser, plain=True),
        )
        assert truth is None or outcome(walk, truth) != "DISAGREES"
        moved += walk.objective < before.objective
    assert moved
