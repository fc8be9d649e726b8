"""The `aeroswarm` command.

Each public module here is one subcommand: a function `command` and an `EXAMPLE` for its help.
They import the engine inside the function, so that `--help` is quick.
"""

import gc
import importlib
import pkgutil
import sys

import typer

from environment.base.errors import InputError, RunError

app = typer.Typer(
    help="Simulate satellite swarms that steer with the air alone.",
    epilog="Example: aeroswarm run sky-image",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def say(message: str) -> None:
    """A message for the person, on standard error."""
    print(message, file=sys.stderr, flush=True)


def main() -> None:
    """Exit with 0 when done, 2 for bad input and 1 for anything else."""
    gc.set_threshold(
        100_000
    )  # start-up makes many lasting objects, which the collector would scan again and again
    for found in pkgutil.iter_modules(__path__):
        if not found.name.startswith("_"):
            module = importlib.import_module(f"{__name__}.{found.name}")
            app.command(found.name, epilog=f"\b\nExample:\n  {module.EXAMPLE}")(module.command)
    try:
        app(prog_name="aeroswarm")
    except (InputError, RunError, OSError) as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as stop:
        sys.exit(1 if stop.code == 130 else stop.code)  # Typer's status for Ctrl-C
