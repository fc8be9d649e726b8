"""aeroswarm report"""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli import say

EXAMPLE = "aeroswarm report runs/sky-image"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder, finished or not.")],
    picture: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also save the opening view as a PNG. Needs Chromium.")
    ] = None,
) -> None:
    """Write a run's report.html again. This runs no Python file that its scenario names."""
    from experiments.report.picture import write_picture
    from experiments.report.run import write_run_report
    from swarm.output.ledger import Ledger, describe
    from swarm.output.results import open_run

    report = write_run_report(open_run(folder))
    if damaged := Ledger(folder).damaged():
        say(f"{describe(damaged)}. The report leaves that out; `aeroswarm resume {folder}` mends it.")
    say(f"Wrote {report}.")
    if picture:
        write_picture(report, picture)
        say(f"Wrote {picture}.")
