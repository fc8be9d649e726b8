"""aeroswarm resume"""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli._flying import CheckpointEvery, Patience, conclude, interruptible
from experiments.cli._options import Address, Workers, progress_bar

EXAMPLE = "aeroswarm resume runs/sky-writing --workers 2"


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run that was cut short.")],
    workers: Workers = 0,
    address: Address = None,
    checkpoint_every: CheckpointEvery = None,
    patience: Patience = 60.0,
) -> None:
    """Go on with a run from its last checkpoint, on any number of workers."""
    with interruptible(folder, workers, address):
        from swarm.driver.runner import resume_run

        with progress_bar(folder.name) as progress:
            results = resume_run(
                folder,
                progress,
                workers=workers,
                address=address,
                checkpoint_every=checkpoint_every,
                patience=patience,
            )
        conclude(results)
