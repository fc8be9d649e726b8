"""aeroswarm report"""

from pathlib import Path
from typing import Annotated

import typer

from environment.base.errors import InputError
from experiments.cli import say

EXAMPLE = "aeroswarm report runs/sky-writing"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder, finished or not.")],
    picture: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also save the opening view as a PNG. Needs Chromium.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A new .html file to write, in the place of DIR/report.html."),
    ] = None,
    against: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Another run, to lay over the charts.")
    ] = None,
) -> None:
    """Write a run's report.html again. This runs no Python file that its scenario names."""
    from experiments.report.picture import write_picture
    from experiments.report.run import write_run_report
    from swarm.output.ledger import Ledger, describe
    from swarm.output.results import open_run

    if out and (out.suffix.lower() not in (".html", ".htm") or not out.parent.is_dir()):
        raise InputError(f"--out {out}: name an .html file in a folder that exists.")
    if out and out.exists():
        raise InputError(f"--out {out}: this exists already. Remove it, or name another file.")
    report = write_run_report(open_run(folder), out, open_run(against) if against else None)
    if damaged := Ledger(folder).damaged():
        say(f"{describe(damaged)}. The report leaves that out; `aeroswarm resume {folder}` mends it.")
    say(f"Wrote {report}.")
    if picture:
        write_picture(report, picture)
        say(f"Wrote {picture}.")
