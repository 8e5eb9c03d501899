"""How every command meets the shell: its help, and the way that it ends."""

import inspect
import os
import sys
import traceback
import types
from collections.abc import Callable
from enum import Enum
from pathlib import Path
from typing import Annotated, Any, Union, get_args, get_origin

from typer.core import TyperCommand

from rcbench.cli.common import BUG, INTERRUPTED, complain, exit_code
from rcbench.model.errors import RcbenchError, with_origin

#: The commands that keep what they have finished.
_RESUMABLE = ("generate", "hunt", "run")
_METAVARS = {int: "N", float: "NUMBER", Path: "PATH"}
_BROKEN_PIPE = 141  # As for a program that SIGPIPE ends.


class Command(TyperCommand):
    """Lays out its own help, since Typer's shows Python's types and differs between its releases."""

    def get_short_help_str(self, limit: int = 45) -> str:
        """The whole first sentence, which the list of commands wraps."""
        return " ".join((self.help or "").split()).split(". ")[0].removesuffix(".") + "."

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (param for param in self.params if param.param_type_name == "argument")
        return ["[OPTIONS]", *(_argument(p) if p.required else f"[{_argument(p)}]" for p in arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        shown: list[Any] = [param for param in self.get_params(ctx) if not getattr(param, "hidden", False)]
        for title, kind in (("Arguments", "argument"), ("Options", "option")):
            if records := [(self._spelling(p), _explanation(p)) for p in shown if p.param_type_name == kind]:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=24)

    def _spelling(self, param: Any) -> str:
        if param.param_type_name == "argument":
            return _argument(param)
        names = ", ".join([*sorted(param.opts, key=len), *param.secondary_opts])
        if param.is_flag:
            return names
        assert self.callback is not None
        annotation = (
            inspect.signature(inspect.unwrap(self.callback), eval_str=True).parameters[param.name].annotation
        )
        return f"{names} {param.metavar or _metavar(param.name, annotation)}"

    def invoke(self, ctx: Any) -> Any:
        # Typer would end the last two with the exit code of a failed check.
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except KeyboardInterrupt:
            resume = "; what was finished is kept, so run the same command again to resume"
            complain("interrupted" + resume * (self.name in _RESUMABLE))
            sys.exit(INTERRUPTED)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(_BROKEN_PIPE)
        except EOFError as error:
            sys.exit(_failure(error))


def _argument(param: Any) -> str:
    name = (param.metavar or param.name.upper().removesuffix("S" * (param.nargs != 1))).removesuffix("...")
    return name + "..." * (param.nargs != 1)


def _metavar(name: str, annotation: Any) -> str:
    while get_origin(annotation) in (Annotated, Union, types.UnionType, list):
        annotation = get_args(annotation)[0]
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return "|".join(str(member.value) for member in annotation)
    if annotation is float and name.endswith(("time_limit", "seconds")):
        return "SECONDS"
    return _METAVARS.get(annotation, name.upper().replace("_", "-"))


def _explanation(param: Any) -> str:
    default = param.show_default if isinstance(param.show_default, str) else param.default
    if default is None or isinstance(default, bool) or not param.show_default:
        return param.help or ""
    shown = f"{default:g}" if isinstance(default, float) else getattr(default, "value", default)
    return f"{param.help or ''} [default: {shown}]"


def run_guarded(program: Callable[[], object]) -> None:
    """Run the program. Whatever goes wrong in it, it does not end with the exit code of a verdict."""
    try:
        program()
    except RcbenchError as error:
        complain(error)
        sys.exit(exit_code(error))
    except Exception as error:
        sys.exit(_failure(error))


def _failure(error: Exception) -> int:
    if os.environ.get("RCBENCH_TRACEBACK"):
        traceback.print_exception(error)
    if isinstance(error, MemoryError):
        complain("out of memory, so the command did not finish")
    elif isinstance(error, OSError):
        complain(f"the command did not finish: {error}")
    else:
        complain(
            f"internal error: {with_origin(error)}\nThis is a fault in rcbench, and not a verdict. "
            "Set RCBENCH_TRACEBACK=1 for the details to report."
        )
    return BUG
