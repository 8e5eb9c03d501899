"""What a truth proves, as a minimisation, once it is seen not to contradict itself."""

from dataclasses import dataclass

from flint import fmpq

from rcbench.judge.moves import ROUNDING
from rcbench.judge.point import Point
from rcbench.judge.ruler import Ruler
from rcbench.model.errors import InputError
from rcbench.model.rational import ONE, Vector, from_float, to_float
from rcbench.model.truth import Truth, TruthStatus

#: A proof encloses an optimum within 1e-9 of max(1, |optimum|). This leaves room for rounding its ends.
_WIDEST = fmpq(2, 10**9)
#: The error of `Surface.value`.
_PRECISION = fmpq(1, 2**79)


@dataclass(frozen=True)
class Facts:
    """No feasible point has f below `low`, and some feasible point has f at most `high`. None is unproved."""

    status: TruthStatus
    low: fmpq | None = None
    high: fmpq | None = None
    witness: Vector | None = None

    @property
    def optimum(self) -> fmpq | None:
        return self.high if self.status == TruthStatus.OPTIMAL else None


def facts_of(truth: Truth, ruler: Ruler) -> Facts:
    """Raises InputError where the truth disagrees with its own witness. Only `verify` proves it again."""
    low, high = truth.enclosure or (None, None)
    witness = None if truth.witness is None else Point(ruler, truth.witness, ROUNDING)
    value = None
    if (fault := _enclosure_fault(truth) or _witness_fault(truth, witness)) is None and witness is not None:
        value = ruler.sign * witness.value
        error = _PRECISION * abs(value)
        if (low is not None and value + error < low) or (high is not None and value - error > high):
            fault = f"f at its witness is {to_float(value):.10g}, which is outside its enclosure"
    if fault:
        raise InputError(
            f"the truth of {truth.name!r} contradicts itself: {fault}; delete it and certify again"
        )
    if truth.status in (TruthStatus.INFEASIBLE, TruthStatus.UNBOUNDED):
        return Facts(truth.status)
    if ruler.sign < 0:
        low, high = (None if end is None else -end for end in (high, low))
    if witness is not None:
        return Facts(truth.status, low, witness.value, truth.witness)
    return Facts(truth.status, low, high if truth.status == TruthStatus.OPTIMAL else None)


def _enclosure_fault(truth: Truth) -> str | None:
    low, high = truth.enclosure or (None, None)
    if low is None or high is None:
        return "it has no enclosure of its optimum" if truth.status == TruthStatus.OPTIMAL else None
    if low > high:
        return "the ends of its enclosure are in the wrong order"
    if truth.status != TruthStatus.OPTIMAL:
        return None
    if high - low > (widest := _WIDEST * max(ONE, abs(low), abs(high))):
        return "its enclosure is too wide to state an optimum"
    if truth.objective is not None and not low - widest <= from_float(truth.objective) <= high + widest:
        return f"its objective {truth.objective:.10g} is outside its enclosure"
    return None


def _witness_fault(truth: Truth, witness: Point | None) -> str | None:
    if witness is None:
        return None
    if truth.status == TruthStatus.INFEASIBLE:
        return "it says infeasible, but has a witness"
    if len(witness.x) != witness.ruler.n:
        return f"its witness has {len(witness.x)} entries for {witness.ruler.n} variables"
    return f"its witness misses {witness.misses[0]}" if witness.misses else None
