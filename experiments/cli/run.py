"""aeroswarm run"""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli import say
from experiments.cli._options import ScenarioName, Settings, free_folder, progress_bar

EXAMPLE = 'aeroswarm run sky-image --set formation.text=HI --set "duration=2 h"'


def command(
    scenario: ScenarioName,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder; runs/NAME by default.")
    ] = None,
    settings: Settings = None,
) -> None:
    """Fly a scenario, and write its results and report."""
    from experiments.report.run import write_run_report
    from swarm.runner import run_scenario
    from swarm.scenario import find_scenario, load_scenario
    from swarm.scenario.overrides import parse_settings

    path = find_scenario(scenario)
    loaded = load_scenario(path, parse_settings(settings or ()))
    with progress_bar(path.stem) as progress:
        results = run_scenario(loaded, out or free_folder(path.stem), progress)
    summary = results.summary
    say("\n".join([*summary["verdict"], *summary["remarks"]]))
    say(f"Results are in {results.folder}. Open {write_run_report(results)}.")
