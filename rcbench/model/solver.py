"""What a solver is given, and what it declares."""

import dataclasses
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Self

from rcbench.model.box import with_finite_bounds
from rcbench.model.errors import InputError
from rcbench.model.problem import Problem
from rcbench.model.solution import Solution

OptionValue = bool | int | float | str

#: The kinds of f and of g that the author of every solver could know.
_FIRST_KINDS = {
    "f": ("linear", "quadratic", "min_affine", "power"),
    "g": ("linear", "quadratic", "max_affine", "norm", "power"),
}
_SWITCHES = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)
_TYPE_WORDS = {bool: "true or false", int: "a whole number", float: "a finite number", str: "text"}


class Unsupported(InputError):
    """Raised by a solver to decline a problem. The verdict is `unsupported`, which is no error."""


@dataclass(frozen=True, kw_only=True)
class Limits:
    """When a solver must stop: seconds of wall time, nodes, and megabytes. None means no limit.

    `gap` is how near the optimum the judge's tier asks a point to be, relative to max(1, |optimum|).
    """

    time: float | None = None
    nodes: int | None = None
    memory: float | None = None
    gap: float | None = None

    def __post_init__(self) -> None:
        for name in ("time", "nodes", "memory", "gap"):
            value = getattr(self, name)
            if value is not None and not 0 < value < float("inf"):
                raise InputError(f"the {name} limit must be a positive number, not {value}")


@dataclass(frozen=True, kw_only=True)
class Solver:
    """A contestant: named as `file.py:NAME`, or published in the entry-point group `rcbench.solvers`.

    Attributes
    ----------
    solve : callable
        From a minimisation problem, limits and any options, as keywords, to a Solution.
    version : str
        Stored results are keyed by it, so change it whenever answers or speed may change.
    description : str
    f_kinds, g_kinds : collection of str, optional
        The kinds that it takes; all by default. A problem with no g is always offered.
    is_global : bool
        Whether it can prove optimality.
    prepare : callable, optional
        Imports and compiles, outside the timed part. Raises RcbenchError where the solver cannot run.
    needs_bounded : bool
        Whether it takes only a bounded D.
    needs_finite_bounds : bool
        The same, and the problem then comes with a proved finite bound in place of each missing one.
    options : mapping
        The options that it takes, with their defaults: booleans, numbers or text.
    any_option : bool
        Whether it also takes options that it does not list, to hand them on to a library.
    """

    solve: Callable[..., Solution]
    version: str
    description: str = ""
    f_kinds: Collection[str] | None = None
    g_kinds: Collection[str] | None = None
    is_global: bool = True
    prepare: Callable[[], None] | None = None
    needs_bounded: bool = False
    needs_finite_bounds: bool = False
    options: Mapping[str, OptionValue] = field(default_factory=dict, hash=False)
    any_option: bool = False

    def refusal(self, problem: Problem) -> str | None:
        """Why this solver does not take the problem, or None where it does."""
        for letter, kind, declared in self._kinds(problem):
            if declared is not None and kind not in declared:
                return f"{letter} of kind {kind} is not supported"
        if (self.needs_bounded or self.needs_finite_bounds) and with_finite_bounds(problem) is None:
            return "a D that is not known to be bounded is not supported"
        return None

    def new_kind(self, problem: Problem) -> str | None:
        """A kind in the problem that is offered only by default, and may be newer than the solver."""
        kinds = self._kinds(problem)
        return next(
            (k for letter, k, taken in kinds if taken is None and k not in _FIRST_KINDS[letter]), None
        )

    def _kinds(self, problem: Problem) -> list[tuple[str, str, Collection[str] | None]]:
        kinds = [("f", problem.minimisation().f.kind, self.f_kinds)]
        return kinds if problem.g is None else [*kinds, ("g", problem.g.kind, self.g_kinds)]

    def with_options(self, options: Mapping[str, OptionValue]) -> Self:
        """This solver with other defaults. Text is read as the type of the option's default."""
        chosen = dict(self.options)
        for name, value in options.items():
            if name in self.options:
                chosen[name] = _converted(name, value, self.options[name])
            elif self.any_option:
                chosen[name] = _guessed(value)
            else:
                known = f"its options are {', '.join(self.options)}" if self.options else "it takes none"
                raise InputError(f"the solver has no option {name!r}; {known}")
        return dataclasses.replace(self, options=chosen) if options else self


def _converted(name: str, value: OptionValue, default: object) -> OptionValue:
    if (wanted := next((kind for kind in _TYPE_WORDS if isinstance(default, kind)), None)) is None:
        return _guessed(value)
    if wanted is str:
        return str(value)
    if wanted is bool:
        if (switch := _SWITCHES.get(str(value).lower())) is not None:
            return switch
    elif not isinstance(number := _guessed(value), str | bool) and (wanted is float or number == int(number)):
        return float(number) if wanted is float else int(number)
    raise InputError(f"the option {name} must be {_TYPE_WORDS[wanted]}, not {value!r}")


def _guessed(value: OptionValue) -> OptionValue:
    """What the text spells: true or false, a finite number, or else itself."""
    text = str(value)
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        if not math.isfinite(number := float(text)):
            return text
    except ValueError:
        return text
    return int(text) if text.strip().lstrip("+-").isdecimal() else number
