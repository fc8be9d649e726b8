"""What `run` and `resume` share: their options, and how they end."""

import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.abc import MetaPathFinder
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from environment.base.full_disk import explaining_full_disk
from experiments.cli import say, unsaid

if TYPE_CHECKING:
    from swarm.output.results import Results

CheckpointEvery = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Wall time between checkpoints; 5 s, or more for a large swarm."),
]
Patience = Annotated[float, typer.Option(metavar="SECONDS", help="How long a worker may stall.")]


class _NoPandas(MetaPathFinder):
    """An import hook under which pandas seems not to be installed."""

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def spare_pandas() -> None:
    """Keep PyArrow from importing pandas, which takes an eighth of a short run's time and which no run needs.

    PyArrow looks for pandas once, at its first conversion, and again only when it is asked for a DataFrame.
    So pandas is hidden for one conversion, after which a user's own code can still import and use it.
    """
    import pyarrow as pa

    sys.meta_path.insert(0, finder := _NoPandas())
    try:
        pa.array([0])
    finally:
        sys.meta_path.remove(finder)


@contextmanager
def interruptible(folder: Path, workers: int, address: str | None) -> Iterator[None]:
    """Make Ctrl-C and SIGTERM end the block with a line that says how to go on with the run."""
    stops: list[int] = []

    def stop(number: int, _: object) -> None:
        stops.append(number)
        raise KeyboardInterrupt

    handlers = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    except BaseException:
        if not stops:  # the kind of exception says nothing: compiled code can turn Ctrl-C into another
            raise
        words = ["aeroswarm", "resume", str(folder)]
        if workers:
            words += ["--workers", str(workers)]
        if address:
            words += ["--address", address]
        if (folder / "scenario.toml").exists():
            say(f"Interrupted. To go on: {shlex.join(words)}")
        else:
            say("Interrupted before anything was written.")
        raise typer.Exit(1) from None
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def conclude(results: "Results") -> None:
    """Say how the run went, and write its report."""
    from experiments.report.run import write_run_report

    summary = results.summary
    say("\n".join([*summary["verdict"], *unsaid(summary["remarks"])]))
    command = shlex.join(["aeroswarm", "report", str(results.folder)])
    with explaining_full_disk(results.folder, f"then `{command}`; the results are whole"):
        say(f"Results are in {results.folder}. Open {write_run_report(results)}.")
