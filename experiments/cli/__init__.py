"""The `aeroswarm` command.

Each public module here is one subcommand: a function `command` and an `EXAMPLE` for its help.
They import the engine inside the function, so that `--help` is quick.
"""

import gc
import importlib
import io
import pkgutil
import sys
import warnings
from collections.abc import Iterable
from typing import Any

import typer

from environment.base.errors import InputError, InputWarning, RunError
from environment.base.full_disk import explaining_full_disk

app = typer.Typer(
    help="Simulate satellite swarms that steer with the air alone.",
    epilog="Example: aeroswarm run sky-writing",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_warned: set[str] = set()


def say(message: str) -> None:
    """Print a message for the person, on standard error."""
    print(message, file=sys.stderr, flush=True)


def unsaid(remarks: Iterable[str]) -> list[str]:
    """Return the remarks that this command has not printed as warnings."""
    return [remark for remark in remarks if remark not in _warned]


def _prepare_output() -> None:
    """Escape any letter that the output's code page lacks, and print a warning about input as a plain line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            usual(message, category, *rest, **more)
        elif unsaid([str(message)]):  # the runs of a sweep repeat each other
            _warned.add(str(message))
            say(f"warning: {message}")

    warnings.showwarning = show
    warnings.simplefilter("always", InputWarning)


def main() -> None:
    """Run the command, and exit with 0 when done, 2 for bad input and 1 for anything else."""
    # Start-up makes many lasting objects, which the collector would otherwise scan again and again.
    gc.set_threshold(100_000)
    _prepare_output()
    for found in pkgutil.iter_modules(__path__):
        if not found.name.startswith("_"):
            module = importlib.import_module(f"{__name__}.{found.name}")
            app.command(found.name, epilog=f"\b\nExample:\n  {module.EXAMPLE}")(module.command)
    try:
        with explaining_full_disk("the output", "and give the command again"):
            app(prog_name="aeroswarm")
    except (InputError, RunError, OSError) as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as stop:
        sys.exit(1 if stop.code == 130 else stop.code)  # Typer's status for Ctrl-C
