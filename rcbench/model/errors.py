"""The exceptions that rcbench raises on purpose."""


class RcbenchError(Exception):
    """The root of every error that rcbench raises on purpose."""


class InputError(RcbenchError, ValueError):
    """A file, array or option is malformed, or past a stated limit."""


class OutOfClassError(InputError):
    """A well-formed problem is not a reverse convex program."""


class Undecided(RcbenchError):
    """A step of a proof could not be settled. `certify` turns this into the status `undecided`."""
