"""A problem as a file for other programs."""

import re
from collections.abc import Callable

from rcbench.formats.jsontext import keyword
from rcbench.formats.models import ampl, ine
from rcbench.formats.models.lp import writer as lp_writer
from rcbench.formats.models.mps import writer as mps_writer
from rcbench.formats.models.nl import writer as nl_writer
from rcbench.formats.own import instance
from rcbench.formats.text import file_stem
from rcbench.model.problem import Problem

WRITERS: dict[str, Callable[[Problem], str]] = {
    "lp": lp_writer.write,
    "mps": mps_writer.write,
    "nl": nl_writer.write,
    "mod": ampl.write,
    "ine": ine.write,
    "json": instance.write,
}


def export_text(problem: Problem, format: str) -> str:
    """The problem in one of `WRITERS`' formats. Raises InputError where it cannot be held exactly."""
    return WRITERS[keyword(format, WRITERS, "format")](problem)


def export_files(problem: Problem, format: str) -> dict[str, str]:
    """`export_text` and the files that go beside it, by their extensions."""
    format = keyword(format, WRITERS, "format")
    return nl_writer.files(problem) if format == "nl" else {format: export_text(problem, format)}


class Stems:
    """File names for a batch: one word each, and different for different problems even if case is ignored."""

    def __init__(self) -> None:
        self._owners: dict[str, str] = {}

    def of(self, problem: Problem) -> str:
        # A leading dash would be an option to the solver, and ".truth" marks another kind of file.
        stem = re.sub(r"(?i)\s|^-|\.(?=truth$)", "_", file_stem(problem.name))
        checksum = instance.sha256(problem)
        if self._owners.setdefault(stem.casefold(), checksum) != checksum:
            return f"{stem}-{checksum[:8]}"
        return stem
