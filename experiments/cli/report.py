"""aeroswarm report"""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli import say

EXAMPLE = "aeroswarm report runs/sky-image"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder, finished or not.")],
) -> None:
    """Write a run's report.html again."""
    from experiments.report.run import write_run_report
    from swarm.results import open_run

    say(f"Wrote {write_run_report(open_run(folder))}.")
