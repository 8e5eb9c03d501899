"""The exceptions that rcbench raises on purpose."""

import traceback


class RcbenchError(Exception):
    """The root of every error that rcbench raises on purpose."""


class InputError(RcbenchError, ValueError):
    """A file, array or option is malformed, or past a stated limit."""


class OutOfClassError(InputError):
    """A well-formed problem is not a reverse convex program."""


class Undecided(RcbenchError):
    """A step of a proof could not be settled. `certify` turns this into the status `undecided`."""


def with_origin(error: Exception) -> str:
    """A solver's exception with the line that raised it, which is what its author needs."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{error!r} at {frame.filename}:{frame.lineno}"
