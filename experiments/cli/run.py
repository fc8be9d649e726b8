"""aeroswarm run"""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli._flying import CheckpointEvery, Patience, conclude, interruptible, spare_pandas
from experiments.cli._options import Address, ScenarioName, Settings, Workers, free_folder, progress_bar

EXAMPLE = 'aeroswarm run sky-writing --set formation.text=HI --set "duration=2 h"'


def command(
    scenario: ScenarioName,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder; runs/NAME by default.")
    ] = None,
    settings: Settings = None,
    workers: Workers = 0,
    address: Address = None,
    checkpoint_every: CheckpointEvery = None,
    patience: Patience = 60.0,
) -> None:
    """Fly a scenario, and write its results and report."""
    from swarm.driver.runner import run_scenario
    from swarm.scenario import find_scenario, load_scenario
    from swarm.scenario.overrides import parse_settings

    spare_pandas()
    path = find_scenario(scenario)
    loaded = load_scenario(path, parse_settings(settings or ()))
    folder = out or free_folder(path.stem)
    with interruptible(folder, workers, address):
        with progress_bar(path.stem) as progress:
            results = run_scenario(
                loaded,
                folder,
                progress,
                workers=workers,
                address=address,
                checkpoint_every=checkpoint_every,
                patience=patience,
            )
        conclude(results)
