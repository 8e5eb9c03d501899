"""An exact test that a symmetric rational matrix is positive semidefinite."""

from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq_mat, fmpz, fmpz_mat, nmod_mat

from rcbench.model.rational import ZERO, Matrix, flint_matrix, pivot_columns

_ELIMINATION_SIZE = 24  # Up to here elimination is quicker than the floating-point certificate.
_ROUNDS = 12  # Each congruence gains about 15 digits of conditioning.
_PRIME_BITS = 59  # The size at which FLINT eliminates the most bits a second.
_FEW = 16  # Up to this rank or nullity, solving for the other columns is quicker than trying primes.


def is_positive_semidefinite(Q: Matrix) -> bool:
    if any(row[i] < 0 for i, row in enumerate(Q)):
        return False
    return all(
        _block_is_semidefinite(flint_matrix([[Q[i][j] for j in block] for i in block], len(block)))
        for block in blocks(Q)
        if len(block) > 1
    )


def blocks(Q: Matrix) -> list[list[int]]:
    """The connected components of Q's sparsity pattern."""
    unseen, found = set(range(len(Q))), []
    while unseen:
        block = [unseen.pop()]
        for i in block:
            row = Q[i]
            linked = [j for j in unseen if row[j] is not ZERO]
            unseen.difference_update(linked)
            block.extend(linked)
        found.append(sorted(block))
    return found


def _block_is_semidefinite(block: fmpq_mat) -> bool:
    """Q is semidefinite exactly when its principal submatrix on a column basis is definite.

    Columns that are a basis modulo a prime give a regular submatrix, so Q is not semidefinite unless that is
    definite. They are a basis over the rationals too, unless the prime was unlucky.
    """
    Q = block.numer_denom()[0]
    rows = Q.tolist()
    for prime in _primes():
        basis = pivot_columns(*nmod_mat(Q, prime).rref())
        if basis and not _is_definite(_part(rows, basis, basis)):
            return False
        if _spans(Q, rows, basis):
            return True
    raise AssertionError("the primes ran out")


def _primes() -> Iterator[int]:
    return (p for p in range(2**_PRIME_BITS - 1, 2 ** (_PRIME_BITS - 1), -2) if fmpz(p).is_prime())


def _part(rows: list[list[fmpz]], down: Sequence[int], across: Sequence[int]) -> fmpz_mat:
    return fmpz_mat(len(down), len(across), [rows[i][j] for i in down for j in across])


def _spans(Q: fmpz_mat, rows: list[list[fmpz]], basis: list[int]) -> bool:
    """Whether Q's rank is no more than that of its definite submatrix on `basis`."""
    rest = sorted(set(range(len(rows))) - set(basis))
    if not rest or not basis:
        return not rest or Q.is_zero()
    if min(len(basis), len(rest)) <= _FEW:
        side = _part(rows, basis, rest)
        X, denominator = _part(rows, basis, basis).solve(side).numer_denom()
        return bool(side.transpose() * X == _part(rows, rest, rest) * denominator)
    # Each minor that borders the submatrix must be 0. It is, once primes that divide it multiply to more than
    # Hadamard's bound. A prime divides them all when it leaves the rank no larger.
    last = max(rest, key=lambda i: sum(a * a for a in rows[i]))
    bits = sum(sum(a * a for a in rows[i]).bit_length() for i in (*basis, last)) // 2 + 1
    needed = range(bits // (_PRIME_BITS - 1) + 1)
    return all(nmod_mat(Q, prime).rank() <= len(basis) for _, prime in zip(needed, _primes()))


def _is_definite(Q: fmpz_mat) -> bool:
    """For a regular Q. Round its eigenvectors to integers V, and read the answer off the exact matrix V'QV.

    A negative diagonal entry is a direction of negative curvature. Strict diagonal dominance proves
    V'QV definite, and so Q. Floating point only proposes V. If neither holds, V'QV is tried in turn.
    """
    current = Q
    for _ in range(_ROUNDS if Q.nrows() > _ELIMINATION_SIZE else 0):
        rows = [list(map(int, row)) for row in current.tolist()]
        if any(row[i] < 0 for i, row in enumerate(rows)):
            return False
        # Scaling row and column i by 2**-shifts[i] brings the diagonal near 1.
        shifts = [row[i].bit_length() // 2 for i, row in enumerate(rows)]
        if any(a.bit_length() > s + t + 2 for row, s in zip(rows, shifts) for a, t in zip(row, shifts)):
            return False  # A 2 x 2 minor is negative.
        top = max(shifts)
        scaled = [[a << (2 * top - s - t) for a, t in zip(row, shifts)] for row, s in zip(rows, shifts)]
        if all(2 * row[i] > sum(map(abs, row)) for i, row in enumerate(scaled)):
            return True
        one = 1 << 2 * top
        vectors = np.linalg.eigh([[a / one for a in row] for row in scaled]).eigenvectors
        V = fmpz_mat(np.rint(vectors * 2.0**50).astype(np.int64).tolist())
        current = V.transpose() * (fmpz_mat(scaled) * V)
    return _by_elimination(Q)


def _by_elimination(Q: fmpz_mat) -> bool:
    """Sylvester's criterion. The pivots of fraction-free elimination are the leading minors."""
    previous = 1
    for k in range(size := Q.nrows()):
        pivot = Q[k, k]
        if pivot <= 0:
            return False
        column = fmpz_mat(size, 1, [Q[i, k] for i in range(size)])
        Q, previous = (Q * pivot - column * column.transpose()) / previous, pivot
    return True
