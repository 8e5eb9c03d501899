"""An exact test that a symmetric rational matrix is positive semidefinite."""

import numpy as np
from flint import fmpq_mat, fmpz_mat

from rcbench.model.rational import ZERO, Matrix, flint_matrix, pivot_columns

_ELIMINATION_SIZE = 24  # Up to here elimination is quicker than the floating-point certificate.


def is_positive_semidefinite(Q: Matrix) -> bool:
    if any(row[i] < 0 for i, row in enumerate(Q)):
        return False
    return all(
        _block_is_semidefinite(flint_matrix([[Q[i][j] for j in block] for i in block], len(block)))
        for block in _blocks(Q)
    )


def _blocks(Q: Matrix) -> list[list[int]]:
    """The connected components of Q's sparsity pattern."""
    unseen, blocks = set(range(len(Q))), []
    while unseen:
        block = [unseen.pop()]
        for i in block:
            linked = [j for j in unseen if Q[i][j] is not ZERO]
            unseen.difference_update(linked)
            block.extend(linked)
        blocks.append(sorted(block))
    return blocks


def _block_is_semidefinite(Q: fmpq_mat) -> bool:
    """Q is semidefinite exactly when its principal submatrix on a column basis is definite."""
    integers = Q.numer_denom()[0]
    if Q.nrows() > _ELIMINATION_SIZE and (answer := _by_certificate(integers)) is not None:
        return answer
    basis = pivot_columns(*Q.rref())
    core = fmpz_mat([[integers[i, j] for j in basis] for i in basis])
    if _ELIMINATION_SIZE < len(basis) < Q.nrows() and (answer := _by_certificate(core)) is not None:
        return answer
    return _by_elimination(core)


def _by_certificate(Q: fmpz_mat) -> bool | None:
    """Round the eigenvectors to integers V, and read the answer off the exact matrix V'QV.

    A negative diagonal entry is a direction of negative curvature. Strict diagonal dominance proves
    V'QV definite, and so Q. Floating point only proposes V; None means that it proposed badly.
    """
    rows = [[int(entry) for entry in row] for row in Q.tolist()]
    largest = max(abs(entry) for row in rows for entry in row) or 1
    vectors = np.linalg.eigh([[entry / largest for entry in row] for row in rows]).eigenvectors
    V = fmpz_mat(np.rint(vectors * 2.0**50).astype(np.int64).tolist())
    congruent = (V.transpose() * (Q * V)).tolist()
    if any(row[i] < 0 for i, row in enumerate(congruent)):
        return False
    return all(2 * row[i] > sum(map(abs, row)) for i, row in enumerate(congruent)) or None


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
