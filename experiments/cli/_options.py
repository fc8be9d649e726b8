"""Options and displays that several commands share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a bundled name.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a value by its dotted key. Repeatable."),
]
Workers = Annotated[int, typer.Option(min=0, metavar="N", help="Ray workers; 0 runs in this process.")]
Address = Annotated[str | None, typer.Option(metavar="RAY_ADDRESS", help="Join a running Ray cluster.")]


def free_folder(name: str) -> Path:
    """Return runs/NAME, or the first of runs/NAME-2, runs/NAME-3... that does not exist."""
    folders = (Path("runs", name if number == 1 else f"{name}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, float], None]]:
    """Yield a callback for the work done and in all: a bar on a terminal, and else a line each fifth of the way."""
    if not sys.stderr.isatty():
        fifths = [0]

        def report(done: float, total: float) -> None:
            if int(5 * done / total) > fifths[0]:
                fifths[0] = int(5 * done / total)
                print(f"{label}: {done / total:.0%}", file=sys.stderr, flush=True)

        yield report
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(label), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
