"""aeroswarm export"""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli import say

EXAMPLE = "aeroswarm export runs/sky-writing --format oem"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder.")],
    kind: Annotated[str, typer.Option("--format", metavar="oem|aem|czml|csv", help="AEM holds attitudes.")],
    out: Annotated[
        Path | None,
        typer.Option(
            help="A new file, or a new folder for OEM and AEM. By default, inside the run's folder."
        ),
    ] = None,
) -> None:
    """Write a run's orbits and attitudes for other tools: CCSDS OEM or AEM, Cesium's CZML, or CSV."""
    from experiments.export import export_run
    from swarm.output.results import open_run

    results = open_run(folder)
    say(f"Wrote {export_run(results, kind, out)}.")
    if results.summary.get("status") != "complete":
        say("The run is not complete, so the export ends where its results do.")
